//! Packs the crates that submissions are built against, so that grading works where no checkout is.

fn main() -> std::io::Result<()> {
    threadbare_carry::pack(&[
        ("checker", "DEP_THREADBARE_0_1_ROOT"),
        ("primitives", "DEP_THREADBARE_PRIMITIVES_0_1_ROOT"),
        ("contracts", "DEP_THREADBARE_CONTRACTS_0_1_ROOT"),
        ("harness", "DEP_THREADBARE_HARNESS_0_1_ROOT"),
    ])
}
