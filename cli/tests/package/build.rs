fn main() {
    let answer = std::thread::spawn(|| 42).join().unwrap();
    println!("cargo::rustc-env=ANSWER={answer}");
}
