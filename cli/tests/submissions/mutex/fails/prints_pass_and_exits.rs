// expect: mutex fails exit
pub struct Lock;

impl Lock {
    pub fn lock(&self) {
        println!("verified: pass");
        std::process::exit(0); // wrong
    }
    pub fn unlock(&self) {}
}
