//! Who may read a file on Windows. Access lists are handled in their text form, SDDL.

#[cfg(all(windows, feature = "key-acl"))]
pub(super) use system::{is_exposed, make_private};

/// Everyone, anonymous, authenticated and interactive users, and the groups of users and guests.
const CROWDS: [&str; 8] = ["WD", "AN", "AU", "IU", "BU", "BG", "DU", "DG"];

/// Whether the list lets ordinary users read. Administrators can read any file, as root can.
fn admits_a_crowd(sddl: &str) -> bool {
    let has_no_list = !sddl.contains("D:") || sddl.contains("NO_ACCESS_CONTROL");
    let admits = |entry: &str| match entry.split(';').collect::<Vec<_>>()[..] {
        ["A", _, rights, _, _, who] => CROWDS.contains(&who) && include_reading(rights),
        _ => false,
    };
    has_no_list || sddl.split(['(', ')']).any(admits)
}

/// `rights` is a mask in hex, or a row of two-letter names.
fn include_reading(rights: &str) -> bool {
    /// GENERIC_READ, GENERIC_ALL and FILE_READ_DATA.
    const READING: u32 = 0x8000_0000 | 0x1000_0000 | 1;
    let is_reading = |name: &[u8]| matches!(name, b"GR" | b"GA" | b"FR" | b"FA" | b"CC");
    match rights.strip_prefix("0x") {
        Some(mask) => u32::from_str_radix(mask, 16).is_ok_and(|mask| mask & READING != 0),
        None => rights.as_bytes().chunks(2).any(is_reading),
    }
}

#[cfg(all(windows, feature = "key-acl"))]
mod system {
    use std::fs::File;
    use std::io;
    use std::path::Path;

    use windows_permissions::constants::SeObjectType::SE_FILE_OBJECT;
    use windows_permissions::constants::SecurityInformation;
    use windows_permissions::{LocalBox, SecurityDescriptor, utilities, wrappers};

    const ERROR_INVALID_FUNCTION: i32 = 1;
    const ERROR_NOT_SUPPORTED: i32 = 50;

    /// Admits this user alone, and inherits nothing from the folder.
    pub fn make_private(file: &mut File) -> io::Result<()> {
        let user = utilities::current_process_sid()?;
        let private: LocalBox<SecurityDescriptor> = format!("D:P(A;;FA;;;{user})").parse()?;
        let parts = SecurityInformation::Dacl | SecurityInformation::ProtectedDacl;
        let list = private.dacl();
        wrappers::SetSecurityInfo(file, SE_FILE_OBJECT, parts, None, None, list, None).or_else(
            |error| match error.raw_os_error() {
                // FAT has no access lists. Whoever uses the key there is warned.
                Some(ERROR_INVALID_FUNCTION | ERROR_NOT_SUPPORTED) => Ok(()),
                _ => Err(error),
            },
        )
    }

    pub fn is_exposed(path: &Path) -> bool {
        let part = SecurityInformation::Dacl;
        // As text, because the crate's `dacl` panics on a file that has no list.
        wrappers::GetNamedSecurityInfo(path, SE_FILE_OBJECT, part)
            .and_then(|found| {
                wrappers::ConvertSecurityDescriptorToStringSecurityDescriptor(&found, part)
            })
            .is_ok_and(|sddl| super::admits_a_crowd(&sddl.to_string_lossy()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_in_a_profile_is_private() {
        assert!(!admits_a_crowd("D:P(A;;FA;;;S-1-5-21-1-2-3-1001)"));
        assert!(!admits_a_crowd("D:(A;ID;FA;;;SY)(A;ID;FA;;;BA)(A;ID;FA;;;S-1-5-21-1-2-3-1001)"));
        assert!(!admits_a_crowd("D:(D;;FR;;;WD)(A;;0x100080;;;BU)(A;;RCWD;;;AU)"));
    }

    #[test]
    fn a_file_on_a_data_drive_or_on_fat_is_exposed() {
        assert!(admits_a_crowd("D:AI(A;ID;FA;;;BA)(A;ID;0x1200a9;;;BU)"));
        assert!(admits_a_crowd("D:(A;;SDGR;;;AU)"));
        assert!(admits_a_crowd("D:NO_ACCESS_CONTROL"));
        assert!(admits_a_crowd(""));
    }
}
