//! What the first bytes of a message mean in UDS (ISO 14229-1).

/// A positive response begins with its request's service and this bit.
pub const RESPONSE_BIT: u8 = 0x40;
pub const NEGATIVE: u8 = 0x7F;
/// In a sub-function, it asks for no positive response.
pub const SUPPRESS_BIT: u8 = 0x80;
/// The negative response that only asks for more time.
pub const RESPONSE_PENDING: u8 = 0x78;

/// Each with whether its second byte is a sub-function.
const SERVICES: &[(u8, &str, bool)] = &[
    (0x10, "DiagnosticSessionControl", true),
    (0x11, "ECUReset", true),
    (0x14, "ClearDiagnosticInformation", false),
    (0x19, "ReadDTCInformation", true),
    (0x22, "ReadDataByIdentifier", false),
    (0x23, "ReadMemoryByAddress", false),
    (0x24, "ReadScalingDataByIdentifier", false),
    (0x27, "SecurityAccess", true),
    (0x28, "CommunicationControl", true),
    (0x29, "Authentication", true),
    (0x2A, "ReadDataByPeriodicIdentifier", false),
    (0x2C, "DynamicallyDefineDataIdentifier", true),
    (0x2E, "WriteDataByIdentifier", false),
    (0x2F, "InputOutputControlByIdentifier", false),
    (0x31, "RoutineControl", true),
    (0x34, "RequestDownload", false),
    (0x35, "RequestUpload", false),
    (0x36, "TransferData", false),
    (0x37, "RequestTransferExit", false),
    (0x38, "RequestFileTransfer", false),
    (0x3D, "WriteMemoryByAddress", false),
    (0x3E, "TesterPresent", true),
    (0x83, "AccessTimingParameter", true),
    (0x84, "SecuredDataTransmission", false),
    (0x85, "ControlDTCSetting", true),
    (0x86, "ResponseOnEvent", true),
    (0x87, "LinkControl", true),
];

const RESPONSE_CODES: &[(u8, &str)] = &[
    (0x10, "generalReject"),
    (0x11, "serviceNotSupported"),
    (0x12, "subFunctionNotSupported"),
    (0x13, "incorrectMessageLengthOrInvalidFormat"),
    (0x14, "responseTooLong"),
    (0x21, "busyRepeatRequest"),
    (0x22, "conditionsNotCorrect"),
    (0x24, "requestSequenceError"),
    (0x25, "noResponseFromSubnetComponent"),
    (0x26, "failurePreventsExecutionOfRequestedAction"),
    (0x31, "requestOutOfRange"),
    (0x33, "securityAccessDenied"),
    (0x34, "authenticationRequired"),
    (0x35, "invalidKey"),
    (0x36, "exceedNumberOfAttempts"),
    (0x37, "requiredTimeDelayNotExpired"),
    (0x38, "secureDataTransmissionRequired"),
    (0x39, "secureDataTransmissionNotAllowed"),
    (0x3A, "secureDataVerificationFailed"),
    (0x50, "certificateVerificationFailedInvalidTimePeriod"),
    (0x51, "certificateVerificationFailedInvalidSignature"),
    (0x52, "certificateVerificationFailedInvalidChainOfTrust"),
    (0x53, "certificateVerificationFailedInvalidType"),
    (0x54, "certificateVerificationFailedInvalidFormat"),
    (0x55, "certificateVerificationFailedInvalidContent"),
    (0x56, "certificateVerificationFailedInvalidScope"),
    (0x57, "certificateVerificationFailedInvalidCertificate"),
    (0x58, "ownershipVerificationFailed"),
    (0x59, "challengeCalculationFailed"),
    (0x5A, "settingAccessRightsFailed"),
    (0x5B, "sessionKeyCreationDerivationFailed"),
    (0x5C, "configurationDataUsageFailed"),
    (0x5D, "deAuthenticationFailed"),
    (0x70, "uploadDownloadNotAccepted"),
    (0x71, "transferDataSuspended"),
    (0x72, "generalProgrammingFailure"),
    (0x73, "wrongBlockSequenceCounter"),
    (0x78, "requestCorrectlyReceivedResponsePending"),
    (0x7E, "subFunctionNotSupportedInActiveSession"),
    (0x7F, "serviceNotSupportedInActiveSession"),
    (0x81, "rpmTooHigh"),
    (0x82, "rpmTooLow"),
    (0x83, "engineIsRunning"),
    (0x84, "engineIsNotRunning"),
    (0x85, "engineRunTimeTooLow"),
    (0x86, "temperatureTooHigh"),
    (0x87, "temperatureTooLow"),
    (0x88, "vehicleSpeedTooHigh"),
    (0x89, "vehicleSpeedTooLow"),
    (0x8A, "throttlePedalTooHigh"),
    (0x8B, "throttlePedalTooLow"),
    (0x8C, "transmissionRangeNotInNeutral"),
    (0x8D, "transmissionRangeNotInGear"),
    (0x8F, "brakeSwitchNotClosed"),
    (0x90, "shifterLeverNotInPark"),
    (0x91, "torqueConverterClutchLocked"),
    (0x92, "voltageTooHigh"),
    (0x93, "voltageTooLow"),
    (0x94, "resourceTemporarilyNotAvailable"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Uds {
    Request { service: u8 },
    Response { service: u8 },
    Negative { service: u8, code: u8 },
}

pub fn service_name(service: u8) -> Option<&'static str> {
    SERVICES.iter().find(|(known, ..)| *known == service).map(|(_, name, _)| *name)
}

pub fn response_code_name(code: u8) -> Option<&'static str> {
    RESPONSE_CODES.iter().find(|(known, _)| *known == code).map(|(_, name)| *name)
}

pub fn suppresses_response(request: &[u8]) -> bool {
    let [service, sub_function, ..] = *request else { return false };
    sub_function & SUPPRESS_BIT != 0 && SERVICES.iter().any(|&(known, _, has_one)| known == service && has_one)
}

impl Uds {
    pub fn read(payload: &[u8]) -> Option<Self> {
        match *payload {
            [NEGATIVE, service, code, ..] => Some(Self::Negative { service, code }),
            [] | [NEGATIVE, ..] => None,
            [first, ..] if first & RESPONSE_BIT != 0 => Some(Self::Response { service: first & !RESPONSE_BIT }),
            [service, ..] => Some(Self::Request { service }),
        }
    }

    pub fn service(self) -> u8 {
        let (Self::Request { service } | Self::Response { service } | Self::Negative { service, .. }) = self;
        service
    }

    pub fn kind(self) -> &'static str {
        match self {
            Self::Request { .. } => "request",
            Self::Response { .. } => "response",
            Self::Negative { .. } => "negative",
        }
    }

    pub fn text(self) -> String {
        let name =
            service_name(self.service()).map_or_else(|| format!("service 0x{:02X}", self.service()), str::to_owned);
        match self {
            Self::Negative { code, .. } => {
                format!(
                    "negative response 0x{code:02X} {} to {name}",
                    response_code_name(code).unwrap_or("(no standard code)")
                )
            }
            Self::Request { .. } | Self::Response { .. } => format!("{name} {}", self.kind()),
        }
    }
}
