//! The last resort when memory runs out between two checks: an error and status 2, where Rust would abort.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout};
use std::io::Write;

/// Wraps the allocator that the program chooses.
pub struct ExitWhenFull<A>(pub A);

fn checked(block: *mut u8) -> *mut u8 {
    if block.is_null() && !crate::memory::is_probing() {
        // Nothing here may allocate. A recording is on the disk already.
        let text = b"error: there is not enough memory. Close other programs, or work on a shorter capture.\n";
        let _ = std::io::stderr().write_all(text);
        std::process::exit(2);
    }
    block
}

// SAFETY: every call goes to the inner allocator unchanged, and its result comes back unchanged or not at all.
unsafe impl<A: GlobalAlloc> GlobalAlloc for ExitWhenFull<A> {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the contract, which is the same.
        checked(unsafe { self.0.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        checked(unsafe { self.0.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        // SAFETY: as above.
        checked(unsafe { self.0.realloc(block, layout, new_size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { self.0.dealloc(block, layout) }
    }
}
