//! std's macros for printing. Theirs hold a lock while the user's code formats.

#[macro_export]
macro_rules! print {
    ($($arguments:tt)*) => { $crate::runtime::print($crate::format_args!($($arguments)*), false) };
}

#[macro_export]
macro_rules! println {
    () => { $crate::println!("") };
    ($($arguments:tt)*) => { $crate::runtime::print($crate::format_args!($($arguments)*), true) };
}

#[macro_export]
macro_rules! eprint {
    ($($arguments:tt)*) => { $crate::print!($($arguments)*) };
}

#[macro_export]
macro_rules! eprintln {
    ($($arguments:tt)*) => { $crate::println!($($arguments)*) };
}
