//! A program, loaded.
//!
//! It is linked as a shared object that has its own copy of std, or of libstdc++. The system's loader
//! is not used: this one fixes the address, runs no constructor, and has a say in every import.

mod prologue;
mod stubs;
mod symbols;

use std::collections::HashMap;
use std::ops::Range;
use std::os::fd::AsRawFd;
use std::path::Path;
use std::{fs, io};

use object::read::elf::{ElfFile64, ProgramHeader};
use object::{LittleEndian as LE, Object, ObjectSection, ObjectSymbol, ObjectSymbolTable, elf};
use object::{RelocationFlags, RelocationTarget};

use crate::layout::{self, BASE, PAGE, REGION, protect};
use stubs::Stubs;
pub(crate) use stubs::Target;
pub(crate) use symbols::{Symbol, Symbols};

pub(crate) type File = ElfFile64<'static, LE>;

/// The address of the image. The stubs of its imports lie below it.
pub(crate) const START: usize = BASE + stubs::ROOM;

const HALT: u8 = 0xf4;

/// Decides what the program's calls lead to.
pub(crate) trait Linker {
    /// What an import stands for.
    fn import(&mut self, name: &'static str, is_weak: bool) -> Target;

    /// What is to be run in place of one of the program's own functions, if anything.
    fn replacement(&mut self, function: &Symbol, symbols: &Symbols) -> Option<Target>;

    /// What is to see each call of one first. `moved` gives an address at which it can still be run.
    fn watcher(
        &mut self,
        function: &Symbol,
        moved: &mut dyn FnMut() -> Option<usize>,
    ) -> Option<Target>;
}

/// What each thread's variables start as.
#[derive(Debug, Default)]
pub(crate) struct Tls {
    pub(crate) template: Range<usize>,
    pub(crate) size: usize,
    pub(crate) align: usize,
    /// The words that must hold a variable's distance from the OS thread's own pointer, and the
    /// place of that variable in the block.
    pub(crate) distances: Vec<(usize, usize)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Language {
    Rust,
    C,
    Cpp,
}

pub(crate) struct Image {
    pub(crate) language: Language,
    pub(crate) file: File,
    pub(crate) symbols: Symbols,
    pub(crate) code: Range<usize>,
    /// The variables, and the bytes that the first of them start with. The rest start as zeros.
    pub(crate) statics: Range<usize>,
    initial: Box<[u8]>,
    pub(crate) tls: Tls,
    pub(crate) constructors: Vec<usize>,
    /// A stub for the import `__threadbare_callback`, whether the program has that or not.
    pub(crate) callback: usize,
    /// What each of its imports has been bound to.
    pub(crate) imports: HashMap<&'static str, usize>,
    pub(crate) main: Option<usize>,
}

impl Image {
    /// Loads the program. A process has room for one.
    pub(crate) fn load(path: &Path, linker: &mut dyn Linker) -> Result<Self, String> {
        let bytes = read(path).map_err(|error| error.to_string())?;
        let file = File::parse(bytes).map_err(|error| error.to_string())?;
        let symbols = Symbols::read(&file, START);
        let main = symbols.named("main").map(|it| it.range.start);
        let has = |prefix| symbols.iter().any(|it| it.name.starts_with(prefix));
        let language = match symbols.named("__threadbare_start") {
            Some(_) => Language::Rust,
            None if has("_Z") => Language::Cpp,
            None => Language::C,
        };
        let mut image = Self {
            language,
            file,
            symbols,
            code: 0..0,
            statics: 0..0,
            initial: Box::default(),
            tls: Tls::default(),
            constructors: Vec::new(),
            callback: 0,
            imports: HashMap::new(),
            main,
        };
        image.place()?;
        let mut stubs = Stubs::default();
        image.callback = stubs.address(linker.import("__threadbare_callback", false));
        image.relocate(linker, &mut stubs)?;
        for function in image.symbols.iter().filter(|symbol| symbol.is_function) {
            let mut moved = || stubs.move_start(function.range.clone());
            let target = linker.replacement(function, &image.symbols);
            if let Some(target) = target.or_else(|| linker.watcher(function, &mut moved)) {
                stubs.divert(function.range.start, target);
            }
        }
        image.finish();
        Ok(image)
    }

    fn segments(
        &self,
        kind: u32,
    ) -> impl Iterator<Item = (Range<usize>, &elf::ProgramHeader64<LE>)> {
        let headers = self.file.elf_program_headers().iter();
        headers.filter(move |it| it.p_type(LE) == kind).map(|it| {
            let start = START + it.p_vaddr(LE) as usize;
            (start..start + it.p_memsz(LE) as usize, it)
        })
    }

    fn place(&mut self) -> Result<(), String> {
        let ends = self.segments(elf::PT_LOAD).map(|(range, _)| range.end);
        let end = ends.max().unwrap_or(START).next_multiple_of(2 * PAGE);
        if end > BASE + REGION {
            return Err("its code and its statics take more than 2 GiB".to_owned());
        }
        layout::map(BASE..end).map_err(|error| format!("its address is not free: {error}"))?;
        let (mut code, mut filled) = (0..0, 0);
        let mut statics: Option<Range<usize>> = None;
        for (range, header) in self.segments(elf::PT_LOAD) {
            let bytes = (header.data(LE, self.file.data())).or(Err("it has been cut short"))?;
            layout::copy(bytes.as_ptr().addr(), range.start, bytes.len());
            if header.p_flags(LE) & elf::PF_X != 0 {
                code = range;
            } else if header.p_flags(LE) & elf::PF_W != 0 {
                filled = range.start + bytes.len();
                statics = Some(statics.map_or(range.start, |it| it.start)..range.end);
            }
        }
        let mut statics = statics.unwrap_or(START..START);
        // Only relocation writes to these.
        for (constant, _) in self.segments(elf::PT_GNU_RELRO) {
            statics.start = constant.end.clamp(statics.start, statics.end);
        }
        statics.start &= !(layout::GRANULE - 1);
        let tls = self
            .segments(elf::PT_TLS)
            .next()
            .map(|(range, header)| Tls {
                template: range.start..range.start + header.p_filesz(LE) as usize,
                size: range.len(),
                align: header.p_align(LE) as usize,
                distances: Vec::new(),
            });
        self.initial = vec![0; filled.saturating_sub(statics.start)].into();
        (self.code, self.statics, self.tls) = (code, statics, tls.unwrap_or_default());
        Ok(())
    }

    fn relocate(&mut self, linker: &mut dyn Linker, stubs: &mut Stubs) -> Result<(), String> {
        let table = self.file.dynamic_symbol_table();
        for (offset, relocation) in self.file.dynamic_relocations().into_iter().flatten() {
            let symbol = match (relocation.target(), &table) {
                (RelocationTarget::Symbol(index), Some(table)) => table.symbol_by_index(index).ok(),
                _ => None,
            };
            let own = symbol.as_ref().map_or(0, |it| it.address() as usize);
            let (place, addend) = (START + offset as usize, relocation.addend() as usize);
            let RelocationFlags::Elf { r_type } = relocation.flags() else {
                continue;
            };
            let value = match (r_type, symbol.filter(|it| it.is_undefined())) {
                (elf::R_X86_64_NONE, _) => continue,
                (elf::R_X86_64_64 | elf::R_X86_64_GLOB_DAT | elf::R_X86_64_JUMP_SLOT, Some(it)) => {
                    let name = it.name().map_err(|error| error.to_string())?;
                    let bind = || stubs.address(linker.import(name, it.is_weak()));
                    self.imports
                        .entry(name)
                        .or_insert_with(bind)
                        .wrapping_add(addend)
                }
                (
                    elf::R_X86_64_RELATIVE
                    | elf::R_X86_64_64
                    | elf::R_X86_64_GLOB_DAT
                    | elf::R_X86_64_JUMP_SLOT,
                    None,
                ) => START.wrapping_add(own).wrapping_add(addend),
                (elf::R_X86_64_DTPMOD64, None) => 1,
                (elf::R_X86_64_DTPOFF64, None) => own.wrapping_add(addend),
                (elf::R_X86_64_TPOFF64, None) => {
                    self.tls.distances.push((place, own.wrapping_add(addend)));
                    0
                }
                (_, symbol) => {
                    let name = symbol.and_then(|it| it.name().ok()).unwrap_or_default();
                    return Err(format!("it needs a relocation of type {r_type} {name}"));
                }
            };
            layout::poke(place, 8, value as u64);
        }
        Ok(())
    }

    fn section(&self, name: &str) -> Range<usize> {
        self.file.section_by_name(name).map_or(0..0, |section| {
            let start = START + section.address() as usize;
            start..start + section.size() as usize
        })
    }

    fn finish(&mut self) {
        unsafe extern "C" {
            fn __register_frame(frames: usize);
        }
        self.initial = layout::bytes(self.statics.start, self.initial.len()).into();
        let constructors = self.section(".init_array").step_by(8);
        self.constructors = constructors
            .map(|at| layout::peek(at, 8) as usize)
            .collect();
        protect(BASE..START, libc::PROT_READ | libc::PROT_EXEC);
        for (range, header) in self.segments(elf::PT_LOAD) {
            match header.p_flags(LE) & (elf::PF_X | elf::PF_W) {
                elf::PF_X => protect(range, libc::PROT_READ | libc::PROT_EXEC),
                0 => protect(range, libc::PROT_READ),
                _ => {}
            }
        }
        // SAFETY: the section is mapped for good, and the linker has ended it with a zero.
        unsafe { __register_frame(self.section(".eh_frame").start) };
    }

    /// The bytes of its code, its constants and its variables, as its file has them.
    pub(crate) fn contents(&self) -> [&[u8]; 4] {
        [".text", ".rodata", ".data.rel.ro", ".data"].map(|name| {
            let section = self.file.section_by_name(name);
            section.and_then(|it| it.data().ok()).unwrap_or_default()
        })
    }

    pub(crate) fn is_rust(&self) -> bool {
        self.language == Language::Rust
    }

    /// Makes the instruction at `address` one that faults.
    pub(crate) fn set_trap(&self, address: usize) {
        protect(address..address + 1, libc::PROT_READ | libc::PROT_WRITE);
        layout::poke(address, 1, HALT);
        protect(address..address + 1, libc::PROT_READ | libc::PROT_EXEC);
    }

    pub(crate) fn is_trap(&self, address: usize) -> bool {
        self.code.contains(&address) && layout::peek(address, 1) == u64::from(HALT)
    }

    /// Gives every static its first value, and no history.
    pub(crate) fn reset(&self) {
        let (start, filled) = (self.statics.start, self.initial.len());
        layout::copy(self.initial.as_ptr().addr(), start, filled);
        layout::wipe_shadow(start..start + filled);
        layout::wipe(start + filled..self.statics.end);
    }
}

/// Maps the file for good. Most of it is debug information, which may never be read.
fn read(path: &Path) -> io::Result<&'static [u8]> {
    let file = fs::File::open(path)?;
    let (size, fd) = (file.metadata()?.len() as usize, file.as_raw_fd());
    // SAFETY: it is a new mapping. Linkers replace their output, and never write to an old one.
    match unsafe { libc::mmap(0 as _, size, libc::PROT_READ, libc::MAP_PRIVATE, fd, 0) } {
        libc::MAP_FAILED => Err(io::Error::last_os_error()),
        start => Ok(layout::bytes(start.addr(), size)),
    }
}
