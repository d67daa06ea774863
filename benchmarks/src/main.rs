//! One measurement a process, printed as JSON. `benchmarks/run` calls it.

#[path = "../../src/allocator.rs"]
mod allocator;
mod drawing;
mod files;
mod flat_out;
mod sampling;

type Figures = Result<serde_json::Value, Box<dyn std::error::Error>>;

fn resident_bytes() -> i64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kilobytes = status
        .lines()
        .find_map(|line| line.strip_prefix("RssAnon:")?.trim_end_matches("kB").trim().parse::<i64>().ok());
    1024 * kilobytes.unwrap_or(0)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let figures = match &arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["inflate", file] => files::inflate(file),
        ["load", file, spec] => files::load(file, spec),
        ["draw", spec, frame_count, messages @ ..] => drawing::measure(spec, frame_count.parse()?, messages),
        ["flat-out", spec, duration, messages @ ..] => flat_out::measure(spec, duration, messages),
        ["sample", port, duration, file] => sampling::measure(port, duration, file),
        _ => Err("call benchmarks/run".into()),
    };
    println!("{}", figures?);
    Ok(())
}
