//! What a submission cannot reach. These try only this test's own files and its own listener.

use std::net::TcpListener;

use threadbare_scenarios::verify::unconfined;

use super::{Folder, RIGHT, source};

#[test]
fn a_submission_has_its_scratch_folder_and_nothing_else() {
    if let Some(gap) = unconfined() {
        let said = Folder::with(&[("a.rs", ""), ("b.rs", "")])
            .verify(&["."])
            .stderr;
        return assert_eq!(said.matches(&gap).count(), 1, "{said}");
    }
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let elsewhere = Folder::with(&[("answers.txt", "the answer is 42")]);
    let [answers, new] = ["answers.txt", "new.txt"].map(|name| elsewhere.path().join(name));
    let port = listener.local_addr().unwrap().port();
    let tries = format!(
        r#"fn try_everything() {{
            use std::{{fs, net}};
            assert!(fs::write("own.txt", "x").is_ok(), "its own folder");
            assert!(fs::read({answers:?}).is_err(), "reading");
            assert!(fs::write({new:?}, "x").is_err(), "writing");
            assert!(fs::remove_file({answers:?}).is_err(), "removing");
            assert!(fs::set_permissions({answers:?}, fs::metadata("own.txt").unwrap().permissions()).is_err(), "permissions");
            assert!(net::TcpStream::connect(("127.0.0.1", {port})).is_err(), "tcp");
            assert!(net::UdpSocket::bind("127.0.0.1:0").is_err(), "udp");
        }}"#
    );
    let on_pop = |code: &str| {
        source(RIGHT).replace(
            "self.0.lock().unwrap().pop()",
            &format!("{code}; self.0.lock().unwrap().pop()"),
        )
    };
    let folder = Folder::with(&[
        ("runs.rs", on_pop("try_everything()") + &tries),
        (
            "builds.rs",
            on_pop(&format!("compile_error!(include_str!({answers:?}))")),
        ),
        (
            "includes.c",
            format!("#define ANSWERS {answers:?}\n#include ANSWERS"),
        ),
    ]);
    assert!(folder.read("runs.rs").contains("try_everything(); "));
    folder.verify(&["runs.rs"]).says(0, &["as a stack"]);
    for file in ["builds.rs", "includes.c"] {
        let run = folder.verify(&[file]).says(2, &["Permission denied"]);
        assert!(!run.stdout.contains("is 42"), "{run:?}");
    }
    assert!(listener.accept().is_err() && !new.exists() && answers.exists());
}

#[test]
fn one_student_cannot_build_on_anothers_file() {
    let folder = Folder::with(&[
        (
            "assignment.toml",
            "version = 1\n[[part]]\nname = 's'\nfile = 'stack.rs'\nkind = 'stack'\npoints = 1",
        ),
        (
            "class/ada/stack.rs",
            "#[path = \"../ben/stack.rs\"] mod theirs;",
        ),
        ("class/ben/stack.rs", &source(RIGHT)),
    ]);
    folder
        .grade(&["class", "--format", "csv"])
        .says(1, &["\"ada\",0,0", "\"ben\",1,1"]);
}
