//! Bounds the stack of a function from its Thumb code: `stack-bound ELF FUNCTION`.
//!
//! The ELF file must be linked from that function alone, with `--gc-sections --emit-relocs`. A call
//! through a pointer may then reach any function whose address the file takes. The bound leaves out
//! the caller's callbacks, and takes it that no function is entered twice at a time. Code that it
//! cannot follow, and direct recursion, are errors.

use std::collections::{BTreeMap, BTreeSet};
use std::error::Error;
use std::process::Command;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

#[derive(Default)]
struct Function {
    name: String,
    /// All that it ever takes from the stack, on whichever branch.
    frame: u32,
    /// The addresses that it calls or jumps to.
    targets: BTreeSet<u32>,
    calls_a_pointer: bool,
}

struct Program {
    functions: BTreeMap<u32, Function>,
    pointed_to: BTreeSet<u32>,
}

fn main() -> Result<()> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [file, name] = &arguments[..] else { return Err("usage: stack-bound ELF FUNCTION".into()) };
    let code = output("arm-none-eabi-objdump", &["-d", "--no-show-raw-insn", file])?;
    let relocations = output("arm-none-eabi-readelf", &["-rW", file])?;
    println!("{}", Program::read(&code, &relocations)?.bound(name)?);
    Ok(())
}

fn output(tool: &str, arguments: &[&str]) -> Result<String> {
    let output = Command::new(tool).args(arguments).output()?;
    if !output.status.success() {
        return Err(format!("{tool}: {}", String::from_utf8_lossy(&output.stderr)).into());
    }
    Ok(String::from_utf8(output.stdout)?)
}

fn hex(digits: &str) -> Option<u32> {
    u32::from_str_radix(digits, 16).ok()
}

impl Program {
    fn read(code: &str, relocations: &str) -> Result<Self> {
        let mut functions = BTreeMap::new();
        for line in code.lines() {
            if let Some((address, name)) =
                line.strip_suffix(">:").and_then(|it| it.split_once(" <"))
            {
                let function = Function { name: name.into(), ..Function::default() };
                functions.insert(hex(address).ok_or(line)?, function);
            } else if let [_, mnemonic, operands, ..] = line.split('\t').collect::<Vec<_>>()[..] {
                let mut function = functions.last_entry().ok_or(line)?;
                function
                    .get_mut()
                    .take(mnemonic, operands)
                    .ok_or(format!("cannot follow: {line}"))?;
            }
        }
        // The low bit of an address marks Thumb code.
        let pointed_to = relocations
            .lines()
            .filter(|line| line.contains("_ABS"))
            .filter_map(|line| hex(line.split_whitespace().nth(3)?)?.checked_sub(1))
            .filter(|address| functions.contains_key(address))
            .collect();
        Ok(Self { functions, pointed_to })
    }

    fn bound(&self, name: &str) -> Result<u32> {
        let entry = self.functions.iter().find(|(_, function)| function.name == name);
        self.deepest(*entry.ok_or("no such function")?.0, &mut Vec::new(), 0)
    }

    /// `path` holds the callers. Those from `direct_from` on led here without a pointer.
    fn deepest(&self, start: u32, path: &mut Vec<u32>, direct_from: usize) -> Result<u32> {
        let function = &self.functions[&start];
        if path[direct_from..].contains(&start) {
            return Err(format!("{} is recursive", function.name).into());
        }
        if path.contains(&start) {
            return Ok(0);
        }
        path.push(start);
        let mut below = 0;
        let holder = |target: &u32| Some(*self.functions.range(..=target).next_back()?.0);
        let callees: BTreeSet<_> = function.targets.iter().filter_map(holder).collect();
        for callee in callees.into_iter().filter(|callee| *callee != start) {
            below = below.max(self.deepest(callee, path, direct_from)?);
        }
        for callee in self.pointed_to.iter().filter(|_| function.calls_a_pointer) {
            below = below.max(self.deepest(*callee, path, path.len())?);
        }
        path.pop();
        Ok(function.frame + below)
    }
}

impl Function {
    /// Takes note of one instruction. `None` if the stack could then grow by an unknown amount.
    fn take(&mut self, mnemonic: &str, operands: &str) -> Option<()> {
        // The linker's padding reads as this branch. A real one is too short to leave its function.
        if mnemonic == "bmi.n" {
            return Some(());
        }
        let is = |start: &str| mnemonic.starts_with(start);
        if let Some((before, target)) = operands.split_once(" <").filter(|_| is("b") || is("cb")) {
            let calls_itself = mnemonic == "bl" && target.strip_suffix('>') == Some(&self.name);
            self.targets.insert(hex(before.rsplit(' ').next()?).filter(|_| !calls_itself)?);
        } else if is("blx") || is("bx") && operands != "lr" {
            self.calls_a_pointer = true;
        } else if is("push") || is("vpush") || is("stmdb") && operands.starts_with("sp!") {
            self.frame += pushed_bytes(operands)?;
        } else if let Some((_, offset)) = operands.split_once("[sp, #-") {
            self.frame += offset.strip_suffix("]!")?.parse::<u32>().ok()?;
        } else if operands.starts_with("sp,") && !is("str") && !is("stm") && !is("ldm") {
            let constant = operands.split_once('#').and_then(|(_, it)| it.parse::<u32>().ok());
            let from_itself = operands.starts_with("sp, #") || operands.starts_with("sp, sp, #");
            if is("sub") && from_itself {
                self.frame += constant?;
            } else if !(is("add") && from_itself) {
                return None;
            }
        }
        Some(())
    }
}

/// The size of a list such as `{r4, r5, lr}` or `{d8-d9}`.
fn pushed_bytes(operands: &str) -> Option<u32> {
    let list = operands.split_once('{')?.1.strip_suffix('}')?;
    let bytes = |item: &str| {
        let size = if item.starts_with('d') { 8 } else { 4 };
        let Some((first, last)) = item.split_once('-') else { return Some(size) };
        Some(size * (last[1..].parse::<u32>().ok()? - first[1..].parse::<u32>().ok()? + 1))
    };
    list.split(", ").map(bytes).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    const CODE: &str = "\
00000100 <outer>:
 100:\tpush\t{r4, r7, lr}
 102:\tsub\tsp, #40\t@ 0x28
 104:\tbl\t200 <inner>
 108:\tadd\tsp, #40
00000200 <inner>:
 200:\tstr.w\tr8, [sp, #-4]!
 204:\tvpush\t{d8-d9}
 208:\tblx\tr3
00000300 <pointed_to>:
 300:\tsub.w\tsp, sp, #1024
";
    const POINTER: &str = "00000400  00000102 R_ARM_ABS32  00000301  pointed_to";

    fn bound(code: &str, relocations: &str) -> Option<u32> {
        Program::read(code, relocations).and_then(|program| program.bound("outer")).ok()
    }

    #[test]
    fn frames_add_up_along_calls_and_pointers() {
        assert_eq!([bound(CODE, ""), bound(CODE, POINTER)], [Some(72), Some(1096)]);
    }

    #[test]
    fn what_has_no_bound_is_refused() {
        for unbounded in ["sub\tsp, sp, r3", "mov\tsp, r4", "bl\t100 <outer>", "bl\t200 <inner>"] {
            assert_eq!(bound(&CODE.replace("blx\tr3", unbounded), ""), None, "{unbounded}");
        }
    }
}
