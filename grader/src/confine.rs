//! Keeps a compiler or a submission to its scratch folder, with Landlock and seccomp.

use std::path::{Path, PathBuf};

/// What one process may reach.
pub(crate) struct Cell<'a> {
    /// It may read and write here.
    pub(crate) scratch: &'a Path,
    /// It may read and run these, beside the system's own programs and libraries.
    pub(crate) tools: &'a [PathBuf],
    /// Whether it runs a submission's code, as a compiler does not.
    pub(crate) is_for_submission: bool,
}

/// What this system cannot keep a submission from, in a sentence.
pub fn unconfined() -> Option<String> {
    let gaps = system::gaps();
    (!gaps.is_empty()).then(|| {
        format!("this system cannot keep a submission from {}; grade other people's code in a container", gaps.join(" or from "))
    })
}

const FILES: &str = "your files, since it has no Landlock";
const NETWORK: &str = "the network, since it has no seccomp";

#[cfg(target_os = "linux")]
mod system {
    use std::os::unix::process::CommandExt;
    use std::process::Command;
    use std::{env, io};

    use landlock::{
        ABI, Access, AccessFs, CompatLevel, Compatible, Ruleset, RulesetAttr, RulesetCreated,
        RulesetCreatedAttr, RulesetError, Scope, path_beneath_rules,
    };
    use seccompiler::{BpfProgram, SeccompAction, SeccompFilter};

    use super::{Cell, FILES, NETWORK};

    const WANTED: ABI = ABI::V6;

    /// Not all of `/usr`, where containers keep their work. Landlock itself hides other processes'
    /// files and memory under `/proc`.
    const READABLE: [&str; 24] = [
        "/bin",
        "/sbin",
        "/lib",
        "/lib32",
        "/lib64",
        "/usr/bin",
        "/usr/sbin",
        "/usr/include",
        "/usr/lib",
        "/usr/lib32",
        "/usr/lib64",
        "/usr/libexec",
        "/usr/local/bin",
        "/usr/local/include",
        "/usr/local/lib",
        "/usr/local/lib64",
        "/usr/local/libexec",
        "/nix/store",
        "/etc/alternatives",
        "/etc/ld.so.cache",
        "/etc/ld.so.conf",
        "/etc/ld.so.conf.d",
        "/dev/urandom",
        "/proc",
    ];

    /// The network, other processes, and leaving the group by which it is ended.
    const NEVER: &[libc::c_long] = &[
        libc::SYS_socket,
        libc::SYS_io_uring_setup,
        libc::SYS_ptrace,
        libc::SYS_process_vm_readv,
        libc::SYS_process_vm_writev,
        libc::SYS_kill,
        libc::SYS_tkill,
        libc::SYS_rt_sigqueueinfo,
        libc::SYS_pidfd_send_signal,
        libc::SYS_setsid,
        libc::SYS_setpgid,
    ];

    /// `fchmodat2`, which has one number everywhere.
    const FCHMODAT2: libc::c_long = 452;

    /// A linker needs some of these. They change what is known of a file, which Landlock allows,
    /// or make sockets that could be sent to.
    const NOT_FOR_SUBMISSIONS: &[libc::c_long] = &[
        libc::SYS_socketpair,
        libc::SYS_truncate,
        libc::SYS_fchmod,
        libc::SYS_fchmodat,
        FCHMODAT2,
        libc::SYS_fchown,
        libc::SYS_fchownat,
        libc::SYS_utimensat,
        libc::SYS_setxattr,
        libc::SYS_lsetxattr,
        libc::SYS_fsetxattr,
        libc::SYS_removexattr,
        libc::SYS_lremovexattr,
        libc::SYS_fremovexattr,
        #[cfg(target_arch = "x86_64")]
        libc::SYS_chmod,
        #[cfg(target_arch = "x86_64")]
        libc::SYS_chown,
        #[cfg(target_arch = "x86_64")]
        libc::SYS_lchown,
        #[cfg(target_arch = "x86_64")]
        libc::SYS_utime,
        #[cfg(target_arch = "x86_64")]
        libc::SYS_utimes,
        #[cfg(target_arch = "x86_64")]
        libc::SYS_futimesat,
    ];

    /// On x86-64 each call has a second number, with this bit.
    const X32: libc::c_long = 1 << 30;

    impl Cell<'_> {
        /// Has `command` enter it, as far as the kernel can.
        pub(crate) fn confine(&self, command: &mut Command) -> io::Result<()> {
            let mut files = Some(self.ruleset().map_err(io::Error::other)?);
            let calls = filter(self.is_for_submission);
            let enter = move || {
                let refused = || io::Error::from(io::ErrorKind::PermissionDenied);
                files
                    .take()
                    .map(RulesetCreated::restrict_self)
                    .transpose()
                    .map_err(|_| refused())?;
                calls
                    .as_deref()
                    .map_or(Ok(()), seccompiler::apply_filter)
                    .map_err(|_| refused())
            };
            // SAFETY: all was prepared above, and `enter` makes system calls only.
            unsafe { command.pre_exec(enter) };
            Ok(())
        }

        fn ruleset(&self) -> Result<RulesetCreated, RulesetError> {
            let (read, all) = (AccessFs::from_read(WANTED), AccessFs::from_all(WANTED));
            Ruleset::default()
                .handle_access(all)?
                .scope(Scope::from_all(WANTED))?
                .create()?
                .add_rules(path_beneath_rules(READABLE, read))?
                .add_rules(path_beneath_rules(self.tools, read))?
                .add_rules(path_beneath_rules(
                    [self.scratch, "/dev/null".as_ref()],
                    all,
                ))
        }
    }

    fn filter(is_for_submission: bool) -> Option<BpfProgram> {
        // SAFETY: it takes plain numbers, and changes nothing.
        let has_seccomp = unsafe { libc::prctl(libc::PR_GET_SECCOMP) } >= 0;
        let calls = NEVER
            .iter()
            .chain(NOT_FOR_SUBMISSIONS.iter().filter(|_| is_for_submission));
        let rules = calls
            .flat_map(|&call| [call, call | X32])
            .map(|call| (call as _, Vec::new()));
        let denied = SeccompAction::Errno(libc::EACCES as u32);
        let machine = env::consts::ARCH.try_into().ok().filter(|_| has_seccomp)?;
        SeccompFilter::new(rules.collect(), SeccompAction::Allow, denied, machine)
            .ok()?
            .try_into()
            .ok()
    }

    pub(super) fn gaps() -> Vec<&'static str> {
        let strict = Ruleset::default().set_compatibility(CompatLevel::HardRequirement);
        let files = strict
            .handle_access(AccessFs::from_all(ABI::V1))
            .and_then(Ruleset::create);
        let gaps = [
            files.is_err().then_some(FILES),
            filter(true).is_none().then_some(NETWORK),
        ];
        gaps.into_iter().flatten().collect()
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    impl super::Cell<'_> {
        pub(crate) fn confine(&self, _: &mut std::process::Command) -> std::io::Result<()> {
            let _ = (self.scratch, self.tools, self.is_for_submission);
            Ok(())
        }
    }

    pub(super) fn gaps() -> Vec<&'static str> {
        vec![super::FILES, super::NETWORK]
    }
}
