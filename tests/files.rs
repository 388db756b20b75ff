//! Files as users save them give the result of the clean file, and ambiguous ones are refused.

use std::io::Write;

use serde_json::{Value, json};

use crate::support::*;

const VALUES: &str = "rounds = 30\nnetwork = 'ring'\nobjective = { kind = 'distance', center = { file = 'f', id = 'id', columns = ['east', 'north'] } }";
const DATA: &str =
    "agents = 2\nrounds = 30\nnetwork = 'ring'\nobjective = { kind = 'data', file = 'f', loss = 'hinge' }";
const NETWORK: &str = "dimension = 1\nrounds = 30\nobjective = { kind = 'distance', center.uniform = [0, 1] }\nnetwork = { kind = 'file', file = 'f' }";
const CONTACTS: &str = "dimension = 1\nrounds = 30\nobjective = { kind = 'distance', center.uniform = [0, 1] }\nnetwork = { kind = 'contacts', file = 'f', window = 60 }";

fn with_file(scenario: &str, content: impl AsRef<[u8]>, options: &str) -> Finished {
    let sandbox = Sandbox::new(scenario);
    sandbox.write("f", content);
    sandbox.run(&format!("run s.toml --json {options}"))
}

fn encodings(text: &str) -> Vec<Vec<u8>> {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    gzip.write_all(text.as_bytes()).unwrap();
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let latin = text.chars().map(|letter| letter as u8).collect();
    vec![
        marked.clone().into(),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        text.replace('\n', "\r").into(),
        latin,
        gzip.finish().unwrap(),
    ]
}

#[track_caller]
fn assert_all_alike(scenario: &str, clean: &str, others: &[&str]) -> Value {
    let expected = with_file(scenario, clean, "").expect(0).json();
    for content in encodings(clean).into_iter().chain(others.iter().map(|text| text.as_bytes().into())) {
        let finished = with_file(scenario, &content, "");
        assert!(
            finished.status == Some(0) && finished.json()["digest"] == expected["digest"],
            "{}\n{}",
            String::from_utf8_lossy(&content),
            finished.stderr
        );
    }
    expected
}

#[test]
fn a_table_of_values_reads_alike_in_every_dialect() {
    let result = assert_all_alike(
        VALUES,
        "id,east,north\nGenève,1.5,-2\nMünchen,1000.25,0.5\nZürich,3,4\n",
        &[
            "ID;East;North\nZürich;3;4\nGenève;1,5;-2\nMünchen;1.000,25;0,5",
            "Readings of May;;\n;;\n id ; east ; north ;\nGenève;1,5;\u{2212}2;\n\nMünchen;1000,25;0,5;\nZürich;3;4;\n;;\n",
            "# exported\nid\tnote\tnorth\teast\nGenève\ta b\t-2\t1.5\nMünchen\t\t0.5\t1000.25\n# gap\nZürich\tc\t4\t3\n",
            "Survey of 3 sites\nid   east  north\nGenève 1,5  -2\n München 1000,25 0,5\nZürich 3 4 # moved\n",
            "\"id\",\"east\",\"north\",\"note\"\n\"Genève\",\"1.5\",\"-2\",\"two\nlines, \"\"quoted\"\"\"\nMünchen,\"1,000.25\",0.5,\nZürich,3e0,+4,\n",
            ",id,east,north\n0,Genève,1.5,-2.0\n1,München,1000.25,0.5\n2,Zürich,3.0,4.0\n",
        ],
    );
    assert_eq!(result["agents"][1]["id"], "München");
    let scenario = Sandbox::new("");
    for content in encodings(&example("paper")) {
        scenario.write("s.toml", content);
        assert_eq!(scenario.json("run s.toml")["digest"], run(&example("paper"), &[])["digest"]);
    }
}

#[test]
fn a_data_set_reads_alike_as_a_table_or_libsvm_with_any_labels() {
    assert_all_alike(
        DATA,
        "a,b,class\n0.5,0,1\n-1,2,-1\n0,3,1\n2,-4,-1\n",
        &[
            "0.5 0 1\n-1 2 0\n0 3 1\n2 -4 0\n",
            "a;b;class\n0,5;0;yes\n-1;2;no\n0;3;yes\n2;-4;no\n",
            ",0,1,2\n0,0.5,0,10\n1,-1,2,9\n2,0,3,10.0\n3,2,-4,9\n",
            "+1 1:0.5\n-1 1:-1 2:2\n+1 2:3 # third\n-1 2:-4 1:2\n",
            "1 0:0.5\n0 0:-1 1:2\n1 1:3\n0 0:2 1:-4\n",
        ],
    );
    with_file(DATA, "1 0:0.5\n0 1:2\n", "").complains(0, &["count from 0"]);
}

#[test]
fn a_network_reads_alike_in_every_format() {
    let result = assert_all_alike(
        NETWORK,
        "2 10\n10 30\n30 4\n",
        &[
            "Source,Target,Weight\n2,10,0.5\n30,10,1\n30,4,2\n4,30,2\n4,4,1\n",
            "2 10 road\n10 30 rail\n30 4 road\n",
            "from,to\na,c # fibre\nc,d\nd,b\n",
            "% ids as floats\n2.0\t1.0e+01\n10.0\t30.0\n30.0\t4.0\n",
            "2 10 {}\n10 30 {'weight': 2, 'colour': 'red'}\n30 4 {}\n",
            "0 0 1 0\n0 0 0 1\n1 0 0 1\n0 1 1 0\n",
            "False,False,True,False\nFalse,False,False,True\nTrue,False,False,True\nFalse,True,True,False\n",
            "30,2,4,10\n0,0,1,1\n0,0,0,1\n1,0,0,0\n1,1,0,0\n",
            "30,0,0,1,1\n2,0,0,0,1\n4,1,0,0,0\n10,1,1,0,0\n",
            "node,30,2,4,10\n30,0,0,1,1\n2,0,0,0,1\n4,1,0,0,0\n10,1,1,0,0\n",
            "(0, 0) (1, 0) {}\n(1, 0) (1, 1) {}\n(1, 1) (0, 1) {}\n",
            "from,to\nBay # 1,Bay # 3\nBay # 3,Bay # 4\nBay # 4,Bay # 2\n",
            ",30,2,4,10\n30,0,0,1,1\n2,0,0,0,1\n4,1,0,0,0\n10,1,1,0,0\n",
            "Creator \"x\"\ngraph [\n node [ id 30 label \"a ]\" graphics [ id 7 ] ]\n node [ id 2 label \"a ]\" ] node [ id 4 ] node [ id 10 ]\n edge [ source 2 target 10 ] edge [ source 10 target 30 ] edge [ target 30 source 4 ]\n]",
            "<?xml version='1.0'?><graphml><graph edgedefault='undirected'><node id='4'/><node id='2'/><node id='30'/><node id='10'/><edge source='2' target='10'/><edge source='10' target='30'/><edge source='30' target='4'/></graph></graphml>",
        ],
    );
    assert_eq!(
        result["agents"].as_array().unwrap().iter().map(|agent| &agent["id"]).collect::<Vec<_>>(),
        ["2", "4", "10", "30"]
    );
    with_file(NETWORK, "1 2\n2 1\n2 2\n2 3\n", "").complains(0, &["1 duplicate links merged", "1 self-loops dropped"]);
    assert_eq!(
        with_file(NETWORK, "from,to\nNew York,Rome\nRome,Oslo\n", "").json()["network"],
        json!({ "agents": 3, "links": 2, "directed": false })
    );
}

#[test]
fn contacts_read_alike_with_numbers_or_dates_and_skip_empty_windows() {
    let result = assert_all_alike(
        CONTACTS,
        "100 1 2\n159 2 1\n160 2 3\n700 3 4\n",
        &[
            "i,j,time\n3,4,600\n1,2,0\n2,3,60\n",
            "when,a,b\n2024-05-31T23:59:30Z,1,2\n2024-06-01T02:00:30+02:00,2,3\n2024-06-01T00:09:30Z,3,4\n",
            "2024-05-31 23:59:30 1 2\n2024-06-01 00:00:30 2 3\n2024-06-01 00:09:30 3 4\n",
            "Zeit;A;B\n31.05.2024 23:59;1;2\n01.06.2024 00:00;2;3\n01.06.2024 00:09;3;4\n",
            "5/31/2024 11:59 PM,1,2\n6/1/2024 12:00 AM,2,3\n6/1/2024 12:09 AM,3,4\n",
        ],
    );
    assert_eq!((&result["connectivity"]["window"], &result["messages"]["sent"]), (&json!(3), &json!(60)));
}

#[test]
fn what_is_ambiguous_names_the_line_the_cause_and_the_key() {
    let cases: [(&str, &str, &[&str]); 20] = [
        (DATA, "a,b,y\n1,2,1\n3,,0\n", &["f:3:", "`b` has no value", "`columns`"]),
        (DATA, "a,city,y\n1,Rome,1\n3,Oslo,0\n", &["f:2:3", "`city`", "`columns`"]),
        (DATA, "1,oops,3,1\n3,4,5,0\n5,6,7,1\n", &["f:1:3", "`oops`"]),
        (DATA, "a,b,y\n1,2,1\n3,4,0,9\n5,6,1\n", &["f:3:", "4 cells"]),
        (DATA, "a,b,y\n1,2,yes\n3,4,no\n5,6,maybe\n", &["f:4:", "third class", "`positive`"]),
        (DATA, "a\tb\ty\n1,234\t2\t1\n3\t4\t0\n", &["f:2:", "`decimal`"]),
        (DATA, "0,1,2\n5,4,1\n3,4,2\n", &["f:1:", "`header`"]),
        (DATA, "0,1\n0.5,1.0\n0.7,0.0\n", &["f:1:", "`header`"]),
        (DATA, "a,y\n1,1\n#DIV/0!,0\n2,0\n", &["f:3:1", "`a` has no value"]),
        (DATA, "a,y\n1,yes\n2,NA\n3,yes\n", &["f:3:3", "`y` has no value"]),
        (VALUES, "id,east,north\n1,2,3\n2,4,5\nTotal,6,8\n", &["f:4:1", "add up the others"]),
        (NETWORK, "Ann Lee E1 {}\nBo Wu E1 {}\nAnn Lee E2 {}\n", &["f:1:", "a space", "`columns`"]),
        (NETWORK, "0,1\n10,11\n11,12\n", &["f:1:", "`header`"]),
        (NETWORK, "0 1 0\n1 0 NaN\n0 1 0\n", &["f:2:5", "no value"]),
        (DATA, "1 1:2\n0 1:x\n", &["f:2:3", "`1:x`"]),
        (DATA, "PK\x03\x04", &["save the sheet as CSV"]),
        (VALUES, "id,east,north\n1,2,3\n2,\"4,5\n", &["f:3:3", "never closed"]),
        (NETWORK, "left,right\nann,bob\nbob,cy\n", &["f:1:", "`header`"]),
        (NETWORK, "graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ]\n]", &["f:3:", "no node has the id `2`"]),
        (CONTACTS, "01/02/2024,1,2\n01/03/2024,2,3\n", &["f:1:", "`day_first`"]),
    ];
    for (scenario, content, parts) in cases {
        with_file(scenario, content, "").complains(2, parts);
    }
    with_file(DATA, "a,city,y\n1,Rome,1\n3,Oslo,0\n", "--set 'objective.columns=[\"A\"]'").expect(0);
    with_file(NETWORK, "left,right\nann,bob\nbob,cy\n", "--set network.header=true").expect(0);
    with_file(NETWORK, "0,0,1\n1,0,4\n2,1,2\n3,2,4\n4,3,4\n", "")
        .complains(0, &["numbers the rows", "`columns = [2, 3]`"]);
    with_file(NETWORK, "EU NA\nNA Total\nTotal EU\n", "").complains(0, &["`NA` is taken for an agent's id"]);
    let labelled = "id,east,north\n#1,2,3\nb,4,5\n#3,6,8\n";
    with_file(VALUES, labelled, "").complains(0, &["2 lines such as `#1,2,3` are skipped", "comments = false"]);
    assert_eq!(with_file(VALUES, labelled, "--set objective.center.comments=false").json()["network"]["agents"], 3);
    let uneven = "age,income,y\n30,50000,1\n40,20000,0\n";
    with_file(DATA, uneven, "--set algorithm.metric=none").complains(0, &["1250 times", "standardize"]);
    assert!(!with_file(DATA, uneven, "").stderr.contains("1250 times"));
    for nested in ["graph [ ".repeat(100_000), "<graph>".repeat(100_000)] {
        with_file(NETWORK, nested, "").complains(2, &["nested more than"]);
    }
}
