use super::*;

const TEXT_41: &str = include_str!("../../../tests/meshes/plate.msh");
const TEXT_22: &str = include_str!("../../../tests/meshes/plate-2.2.msh");
const PLATES: [&[u8]; 4] = [
    TEXT_41.as_bytes(),
    TEXT_22.as_bytes(),
    include_bytes!("../../../tests/meshes/plate-binary.msh"),
    include_bytes!("../../../tests/meshes/plate-2.2-binary.msh"),
];

/// A triangle without tags, whose nodes are numbered with gaps and out of order.
const TRIANGLE: &str = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n3\n70 0 0 0\n5 2 0 0\n9 0 1.5 0\n$EndNodes\n\
                        $Elements\n1\n4 2 0 70 5 9\n$EndElements\n";

/// The figures follow from plate.geo.
#[track_caller]
fn assert_is_plate(bytes: &[u8]) {
    let file = MeshFile::parse(bytes).unwrap();
    let count = |corners: usize| file.elements.iter().filter(|element| element.len() == corners).count();
    assert_eq!((file.nodes.len(), [1, 2, 3, 4].map(count)), (16, [3, 12, 4, 6]));
    let groups = file.groups.iter().map(|(label, members)| {
        let area: f64 = members.iter().map(|member| file.elements[*member].area(&file.nodes).z).sum();
        (&*label.name, members.len(), (1e6 * area).round() / 1e6)
    });
    let expected = [
        ("corners", 2, 0.0),
        ("not embedded", 1, 0.0),
        ("curve 7", 2, 0.0),
        ("clamped", 2, 0.0),
        ("joints", 4, 0.0),
        ("edge", 4, 0.0),
        ("plate", 10, 6.0 - 2.0),
        ("odd panels", 6, 4.0),
        ("first 1m", 2, 2.0),
        ("last", 2, -2.0),
        ("surface 7", 2, 2.0),
    ];
    assert_eq!(groups.collect::<Vec<_>>(), expected);
}

#[test]
fn all_formats_give_the_same_mesh() {
    PLATES.into_iter().for_each(assert_is_plate);
}

#[test]
fn text_is_read_as_windows_and_editors_save_it() {
    for text in [TEXT_41, TEXT_22] {
        assert_is_plate(format!("\u{feff}{}", text.replace('\n', "\r\n")).as_bytes());
        assert_is_plate(text.replace('\n', " \t\n\n").trim_end().as_bytes());
        assert_is_plate(text.replace("\n$Nodes", "\n$Notes\n$Nodes 1 \"\n$EndNotes\n$Nodes").as_bytes());
        assert_is_plate(&format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
        assert_is_plate(&text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>());
    }
    let umlaut = TEXT_41.replace("corners", "Träger");
    for bytes in [umlaut.as_bytes(), &WINDOWS_1252.encode(&umlaut).0] {
        assert_eq!(MeshFile::parse(bytes).unwrap().groups[0].0.name, "Träger");
    }
}

/// Words become binary: `i` marks an int, `s` a size and `d` a double. In others `_` is a space and `;` a line end.
fn encode(words: &str, is_big_endian: bool, width: usize) -> Vec<u8> {
    let encode = |word: &str| {
        let (bits, length) = match (&word[..1], word[1..].parse::<f64>()) {
            ("i", Ok(value)) => (value as i64 as u64, 4),
            ("s", Ok(value)) => (value as u64, width),
            ("d", Ok(value)) => (value.to_bits(), 8),
            _ => return word.replace('_', " ").replace(';', "\n").into_bytes(),
        };
        if is_big_endian { bits.to_be_bytes()[8 - length..].to_vec() } else { bits.to_le_bytes()[..length].to_vec() }
    };
    words.split_whitespace().flat_map(encode).collect()
}

#[test]
fn binary_files_come_in_both_byte_orders_and_two_sizes() {
    // The first node's number is the byte of a line end.
    let old = "$MeshFormat;2.2_1_8; i1 ;$EndMeshFormat;$Nodes;3; i10 d0 d0 d0 i5 d2 d0 d0 i9 d0 d1.5 d0
        ;$EndNodes;$Elements;1; i2 i1 i2 i4 i3 i1 i10 i5 i9 ;$EndElements;";
    for (is_big_endian, width) in [(false, 4), (false, 8), (true, 4), (true, 8)] {
        let new = format!(
            "$MeshFormat;4.1_1_{width}; i1 ;$EndMeshFormat;$Entities; s0 s0 s1 s0 i1 d0 d0 d0 d2 d1.5 d0 s1 i-3 s0
            ;$EndEntities;$Nodes; s1 s3 s5 s10 i2 i1 i0 s3 s10 s5 s9 d0 d0 d0 d2 d0 d0 d0 d1.5 d0
            ;$EndNodes;$Elements; s1 s1 s4 s4 i2 i1 i2 s1 s4 s10 s5 s9 ;$EndElements;"
        );
        for words in [old, &new] {
            let file = MeshFile::parse(&encode(words, is_big_endian, width)).unwrap();
            assert_eq!((file.elements[0].area(&file.nodes).z, &*file.groups[0].0.name), (1.5, "surface 3"));
        }
    }
}

#[test]
fn elements_need_no_group_and_numbers_no_order() {
    let file = MeshFile::parse(TRIANGLE.as_bytes()).unwrap();
    assert_eq!((&*file.elements[0], file.nodes[2], file.groups.len()), (&[0, 1, 2][..], [0.0, 1.5, 0.0], 0));
}

#[test]
fn faults_are_named() {
    for (from, to, expected) in [
        ("2.2 0", "4 0", "its format is 4.0, not 2.2 or 4.1"),
        ("$MeshFormat", "Point(1)", "does not start with $MeshFormat"),
        ("1.5", "1,5", "line 8: expected a coordinate, found `1,5`"),
        ("1.5", "nan", "line 8: a node has the coordinate NaN"),
        ("5 2 0 0", "5 2 000 0 0", "line 7: expected the end of the line"),
        ("5 2 0 0", "70 2 0 0", "node 70 is given twice"),
        ("\n3\n", "\n9999999\n", "expected a node's number, found `$EndNodes`"),
        ("\n3\n", "\n18446744073709551615\n", "nodes, and the limit for a mesh file is 10000000"),
        ("\n3\n", "\n2\n", "expected $EndNodes, found `9`"),
        ("70 5 9", "70 5 8", "element 4 has node 8, which the file does not give"),
        ("4 2 0 70", "4 4 0 1 70", "it has 4-node tetrahedra, which are not supported"),
        ("4 2 0 70", "4 9 0 1 2 3 70", "it has 6-node triangles"),
        ("4 2 0 70", "4 140 0 70", "the element type 140 is not supported"),
        ("1\n4 2 0 70 5 9", "0", "it has no elements"),
        ("$Nodes", "$PartitionedEntities", "the mesh is partitioned"),
        ("9\n$EndElements\n", "9", "it ends within $Elements"),
    ] {
        let error = MeshFile::parse(TRIANGLE.replace(from, to).as_bytes()).unwrap_err();
        assert!(error.message.contains(expected), "{expected}: {error}");
    }
}

#[test]
fn a_file_cut_anywhere_before_its_last_element_is_refused() {
    for bytes in PLATES {
        let end = bytes.windows(12).position(|window| window == b"$EndElements").unwrap();
        assert!((0..end + 12).all(|length| MeshFile::parse(&bytes[..length]).is_err()));
    }
}
