//! Point lists, as people write them and as spreadsheets save them.

use std::sync::Arc;

use rssp_config::points::{Composer, PointList};

const CHINESE: &str = "某站码位表,,,\r\n,,,\r\n序号,名称,字节,位,位数,取值,备注\r\n\
    1,1G,0,0,2,\"1=空闲\n2=占用\",\r\n\r\n2,3G,0,2,2,1＝空闲；2＝占用,侧线\r\n3,速度,2,,16,,\r\n4,,,,,,\r\n";
const PAYLOAD: [u8; 4] = [0b1001, 0, 1, 44];
const READ: &str = "1G=空闲 3G=占用 速度=300";

fn list(rows: &str) -> Result<PointList, String> {
    let table = format!("name,byte,bit,bits,values,initial,order\n{rows}");
    PointList::parse("a.csv", &table).map_err(|error| error.to_string())
}

#[test]
fn a_table_reads_the_same_however_it_was_saved() {
    let folder = tempfile::tempdir().unwrap();
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    for bytes in [
        CHINESE.into(),
        encoding_rs::GBK.encode(CHINESE).0.into_owned(),
        utf16(&format!("\u{FEFF}{}", CHINESE.replace(',', "\t"))),
        format!("\u{FEFF}sep=;\n{}", CHINESE.replace(',', ";")).into(),
    ] {
        let file = folder.path().join("a.csv");
        std::fs::write(&file, bytes).unwrap();
        assert_eq!(PointList::read(file).unwrap().values(&PAYLOAD).to_string(), READ);
    }
}

#[test]
fn a_workbook_is_read_past_its_cover_and_through_merged_cells() {
    let book = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/config/data/points.xlsx");
    for path in [book.to_owned(), format!("{book}#列控")] {
        assert_eq!(PointList::read(path).unwrap().values(&PAYLOAD).to_string(), READ);
    }
    let error = PointList::read(format!("{book}#联锁")).unwrap_err();
    assert_eq!(error.cause, "there is no sheet \"联锁\"; the sheets are \"封面\", \"列控\"");
}

#[test]
fn a_signal_that_spans_bytes_changes_only_its_own_bits() {
    for (order, expected) in [("", [0xFA, 0xBC, 0xDF]), ("little", [0xDF, 0xBC, 0xFA])] {
        let list = list(&format!("x,0,4,16,,,{order}")).unwrap();
        let mut payload = [0xFF; 3];
        let signal = list.find("x").unwrap();
        assert!(signal.set(&mut payload, 0xABCD));
        assert_eq!((payload, signal.get(&payload)), (expected, Some(0xABCD)));
        assert_eq!(signal.get(&payload[..2]), None);
    }
    let wide = list("x,0,7,64,,0xFFFFFFFFFFFFFFFF").unwrap();
    assert_eq!(wide.signals()[0].get(&wide.initial_payload()), Some(u64::MAX));
}

#[test]
fn a_fault_is_refused_with_its_row() {
    for (rows, expected) in [
        ("a,0,0,12\n\nb,0,3,1", "a.csv:4: \"b\" overlaps \"a\" of row 2"),
        ("a,0,0,2,\"1=x\n2=y\"\na,1", "a.csv:3: \"a\" is already the name of row 2"),
        ("a,0,0,2,4=x", "a.csv:2: values: 4 is out of range: \"a\" takes 0 to 3"),
        ("a,0,0,2,1=x;1=y", "a.csv:2: values: \"1=y\" repeats a value or its name"),
        ("a,0,0,2,,4", "a.csv:2: initial: 4 is out of range: \"a\" takes 0 to 3"),
        ("a,0,8", "a.csv:2: bit: expected a whole number from 0 to 7, found \"8\""),
        ("a,,1", "a.csv:2: byte: this cell must not be empty"),
        ("", "a.csv: there is no signal below the header"),
    ] {
        assert_eq!(list(rows).unwrap_err(), expected);
    }
    assert!(list("a,0,0,12\nb,0,4,4").is_ok(), "the top of byte 0 is free");
}

#[test]
fn the_metro_header_runs_by_itself() {
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/points/metro-header.csv");
    let list = Arc::new(PointList::read(file).unwrap());
    let end = || Composer::new(Arc::clone(&list), Some(&list), Some(40), 300).unwrap();
    let (mut ours, mut theirs) = (end(), end());
    let counts = |payload: &[u8]| hex::encode(&payload[14..31]);
    assert_eq!(counts(ours.next_payload()), "00000001012cffffffffffffffff010009");
    ours.next_payload();

    theirs.set("cycle_count", "0x7FFFFFFF").unwrap();
    ours.receive(theirs.next_payload());
    assert_eq!(counts(ours.next_payload()), "00000003012c7fffffff00000002010009");
    assert_eq!(theirs.next_payload()[14..18], [0, 0, 0, 1], "the count wraps to its least value");

    ours.forget_peer();
    assert_eq!(counts(ours.next_payload()), "00000004012cffffffffffffffff010009");
}
