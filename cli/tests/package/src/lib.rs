#[cfg(test)]
mod tests {
    #[test]
    fn a_dependency_s_lock() {
        static LOCK: spin::Lock = spin::Lock(std::sync::atomic::AtomicBool::new(false));
        static mut COUNT: u32 = 0;
        std::thread::scope(|scope| {
            for _ in 0..macros::two!() {
                scope.spawn(|| LOCK.with(&|| unsafe { COUNT += 1 }));
            }
        });
        assert_eq!((unsafe { COUNT }, env!("ANSWER")), (2, "42"));
    }

    #[test]
    #[should_panic(expected = "on purpose")]
    fn panics() {
        panic!("on purpose");
    }

    #[test]
    fn returns_ok() -> Result<(), String> {
        Ok(())
    }

    #[test]
    #[ignore]
    fn returns_err() -> Result<(), String> {
        Err("no luck".to_owned())
    }
}
