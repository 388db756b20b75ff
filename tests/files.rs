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
        (DATA, "PK\x03\x04", &["a zip file that cannot be opened"]),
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
    with_file(NETWORK, "0,3,1\n1,0,4\n2,1,2\n3,2,4\n4,3,4\n", "")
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

fn network_of(scenario: &str, content: &str, options: &str) -> (u64, u64, bool) {
    let network = with_file(scenario, content, options).expect(0).json()["network"].clone();
    (network["agents"].as_u64().unwrap(), network["links"].as_u64().unwrap(), network["directed"] == true)
}

#[test]
fn the_ends_of_links_are_found_by_name_or_content_in_any_format() {
    let xml_nodes = "<node id='2'/><node id='4'/><node id='10'/><node id='30'/>";
    let xml_edges = "<edge source='2' target='10'/><edge source='10' target='30'/><edge source='30' target='4'/>";
    assert_all_alike(
        NETWORK,
        "2 10\n10 30\n30 4\n",
        &[
            "id,source_id,target_id\n0,2,10\n1,10,30\n2,30,4\n",
            "name,bus0,bus1,x\n7,2,10,0.2\n8,10,30,0.2\n9,30,4,0.1\n",
            "id,left,right\n1,2,10\n2,10,30\n3,30,4\n",
            "1715544000 2 10\n1715544060 10 30\n1715544120 30 4\n",
            "2 -- 10\n10 -- 30\n30 -- 4\n",
            "2\tpp\t10\n10\tpp\t30\n30\tpp\t4\n",
            "source,target,weight\n2,10,1\n2,4,0\n10,30,1\n30,4,2\n",
            "2 10 {}\n2 4 {'weight': 0}\n10 30 {}\n30 4 {'weight': 0.5}\n",
            ",2,4,10,30\n30,0,1,1,0\n10,1,0,0,1\n4,0,0,0,1\n2,0,0,1,0\n",
            "/* a path */ strict graph \"g\" {\n rankdir=LR; node [shape=box, label=<<b>x</b>>]\n 2 -- 10:n -- 30 [weight=1.5]\n subgraph s { 4 } -- 30 // end\n}",
            "*Vertices 4\n1 \"30\"\n2 \"2\"\n3 \"4\" 0.1 0.2\n4 \"10\"\n*Arcs\n*Edges\n2 4\n4 1 2.0\n1 3\n",
            r#"{"nodes": [{"id": 2}, {"id": 4}, {"id": 10}, {"id": 30}], "links": [{"source": 2, "target": 10}, {"source": 10, "target": 30}, {"source": 30, "target": 4}]}"#,
            &format!("<gexf><graph><nodes>{xml_nodes}</nodes><edges>{xml_edges}</edges></graph></gexf>"),
            &format!(
                "<!DOCTYPE graphml SYSTEM 'graphml.dtd'><graphml><graph><node id='box'><graph>{xml_nodes}</graph></node>{xml_edges}</graph></graphml>"
            ),
        ],
    );
    with_file(NETWORK, "id,from,to\n0,a,b\n1,b,c\n", "")
        .complains(0, &["an edge list in columns `from` and `to`; 3 agents and 2 undirected links"]);
}

#[test]
fn direction_and_unlinked_nodes_are_kept() {
    let cases = [
        ("1 -> 2\n2 -> 3\n", (3, 2, true)),
        ("Source,Target,Type\n1,2,Directed\n2,3,Undirected\n", (3, 3, true)),
        ("digraph { a -> {b c}; c -> d [dir=both]; e }", (5, 4, true)),
        ("*Vertices 4\n*Arcslist\n1 2 3\n", (4, 2, true)),
        ("%%MatrixMarket matrix coordinate pattern general\n4 4 2\n1 2\n2 3\n", (4, 2, true)),
        ("%%MatrixMarket matrix array real symmetric\n3 3\n0\n1\n0\n0\n0\n0\n", (3, 1, false)),
        (
            "<gexf><graph defaultedgetype='directed'><node id='1'/><node id='2'/><node id='3'/><edge source='1' target='2'/></graph></gexf>",
            (3, 1, true),
        ),
        (
            "<graphml><graph><node id='1'/><node id='2'/><edge source='1' target='2' directed='1'/></graph></graphml>",
            (2, 1, true),
        ),
        (
            "graph [ directed 1 node [ id 0 ] node [ id 1 ] node [ id 2 ] edge [ source 0 target 1 directed 0 ] edge [ source 1 target 2 ] ]",
            (3, 3, true),
        ),
    ];
    for (content, expected) in cases {
        assert_eq!(network_of(NETWORK, content, ""), expected, "{content}");
    }
    let named =
        "graph [ node [ id 0 label \"Z&#252;rich\" ] node [ id 1 label \"A&amp;B\" ] edge [ source 0 target 1 ] ]";
    with_file(NETWORK, named, "").complains(0, &["id = \"label\""]);
    let agents = with_file(NETWORK, named, "--set network.id=label").json()["agents"].clone();
    assert_eq!([&agents[0]["id"], &agents[1]["id"]], ["A&B", "Zürich"]);
}

#[test]
fn the_time_of_a_contact_is_found_wherever_it_is_and_however_it_is_spelled() {
    assert_all_alike(
        CONTACTS,
        "0 1 2\n60 2 3\n600 3 4\n",
        &[
            "1 2 1715544000\n2 3 1715544060\n3 4 1715544600\n",
            "1 2 100\n2 3 160\n3 4 700\n",
            "src,dst,ts\n1,2,0\n2,3,60\n3,4,600\n",
            "id,time,person1,person2\n0,0,1,2\n1,60,2,3\n2,600,3,4\n",
            "time,i,j\n2024-05-12 23:59:00 UTC,1,2\n2024-05-13 0:00:00 UTC,2,3\n2024-05-13 02:09:00 +0200,3,4\n",
            "5/13/24 23:59,1,2\n5/14/24 0:00,2,3\n5/14/24 0:09,3,4\n",
            "13-05-2024 23:59;1;2\n14-05-2024 00:00;2;3\n14-05-2024 00:09;3;4\n",
            "Mon, 13 May 2024 23:59:00 GMT\t1\t2\nMay 14, 2024 12:00 AM\t2\t3\n14 May 2024 00:09\t3\t4\n",
        ],
    );
}

#[test]
fn tables_of_r_and_pandas_give_their_features_and_no_more() {
    assert_all_alike(
        DATA,
        "a,b,class\n0.5,0,1\n-1,1,-1\n0,1,1\n2,0,-1\n",
        &[
            "a,b,class\n0.5,False,1\n-1,True,-1\n0,TRUE,1\n2,false,-1\n",
            ",Unnamed: 0,a,b,class\n0,0,0.5,0,1\n1,1,-1,1,-1\n2,2,0,1,1\n3,3,2,0,-1\n",
            "\"a\" \"b\" \"class\"\n\"3\" 0.5 0 1\n\"5\" -1 1 -1\n\"7\" 0 1 1\n\"9\" 2 0 -1\n",
            "1 qid:1 1:0.5\n-1 qid:1 1:-1 2:1\n1 qid:2 2:1\n-1 qid:2 1:2\n",
        ],
    );
    with_file(DATA, "0,1,y\n5,4,1\n3,4,0\n", "--set objective.target=y").complains(0, &["2 rows"]);
    with_file(
        DATA,
        "a,y,tags\n1,1,a;b\n2,0,c;d\n3,1,a;d\n",
        "--set objective.target=y --set 'objective.columns=[\"a\"]'",
    )
    .complains(0, &["commas"]);
    let zero_based = with_file(DATA, "# Column indices are zero-based\n1 1:2\n0 2:3\n", "").json();
    assert_eq!(zero_based["dimension"], 3);
}

#[test]
fn a_long_table_is_read_in_pieces_with_the_same_rows_and_true_line_numbers() {
    let rows: String = (0..60_000).map(|row| format!("{},\"two\nlines\",{}\n", row % 7, row % 2)).collect();
    let options =
        "--set 'objective.columns=[\"a\"]' --set objective.loss=squared --set objective.split=sorted --set rounds=1";
    let result = with_file(DATA, format!("a,note,y\n{rows}"), options).complains(0, &["60000 rows"]).json();
    let x = number(&result["solution"][0]);
    let loss = (0..60_000).map(|row| (f64::from(row % 2) - x * f64::from(row % 7)).powi(2)).sum::<f64>() / 60_000.0;
    assert_near(&[number(&result["objective"])], &[loss], 1e-9);
    with_file(DATA, format!("a,note,y\n{rows}oops,,1\n"), options).complains(2, &["f:120002:1", "`oops`"]);
}

#[test]
fn a_file_that_a_reading_would_not_explain_is_refused() {
    let by_order = "rounds = 30\nnetwork = 'ring'\nobjective = { kind = 'distance', center.file = 'f' }";
    let cases: [(&str, &str, &str); 15] = [
        (NETWORK, "North Gate Old Mill\nOld Mill Pump House\nPump House North Gate\n", "a space"),
        (NETWORK, "1 2 3\n2 1 3\n3 1 2 4\n4 3\n", "`format`"),
        (NETWORK, "0 1 3\n1 0 2\n2 1 3\n3 2 0\n4 5 6\n5 4 6\n6 4 5\n", "adjacency list"),
        (NETWORK, "0,0,1\n1,0,4\n2,1,2\n3,2,4\n4,3,4\n", "`columns = [2, 3]`"),
        (NETWORK, "a: b\nb: c\na: c\n", "hardly an id"),
        (NETWORK, "p edge 3 2\ne 1 2\ne 2 3\n", "DIMACS"),
        (NETWORK, ",P,Q,X\nP,0,1,0\nQ,1,0,1\nR,0,1,0\n", "no row has this column's label"),
        (NETWORK, "{\"elements\": []}", "`nodes`"),
        (NETWORK, "<graphml><graph><node id='a'/><hyperedge/></graph></graphml>", "hyperedge"),
        (NETWORK, "<graphml><graph/><graph/></graphml>", "second graph"),
        (NETWORK, "%%MatrixMarket matrix coordinate pattern general\n4 4 3\n1 2\n", "cut short"),
        (by_order, "east\n1.5\n\"\"\n2.5\n", "no value"),
        (by_order, "-46,04\n2,86\n", "decimal comma"),
        (by_order, "income;rent\n25.239;1.200\n74.648;950\n", "`decimal`"),
        (VALUES, "id,east,north\ngate,1,2\nmill,1,2\ngate,3,4\n", "second row"),
    ];
    for (scenario, content, cause) in cases {
        with_file(scenario, content, "").complains(2, &[cause]);
    }
}

#[test]
fn an_empty_column_never_shifts_the_others() {
    for content in ["a\tb\tc\ty\n1\t\t2\t1\n3\t\t4\t0\n", "a,b,y\n1,1\n3,0\n", "a,b,y\n1,1,\n3,0,\n"] {
        with_file(DATA, content, "").complains(2, &["f:2:", "has no value"]);
    }
}

#[test]
fn totals_are_found_by_their_sums_in_a_table_of_any_length() {
    for count in [6, 60_000] {
        let rows: String = (0..count).map(|row| format!("{},{}\n", row % 3, row % 2)).collect();
        let content = format!("a,y\n{rows}a,y\n{count},{}\n\n", count / 2);
        let options = "--set objective.loss=squared --set rounds=1";
        with_file(DATA, &content, options).complains(2, &[&format!("f:{}:", count + 3), "`totals`"]);
        let skipped =
            [&format!("{count} rows; skipped the header in line 1"), "the totals in line", "1 repeat of the header"];
        with_file(DATA, &content, &format!("{options} --set objective.totals=true")).complains(0, &skipped);
        with_file(DATA, &content, &format!("{options} --set objective.totals=false"))
            .complains(0, &[&format!("{} rows", count + 1)]);
    }
}

#[test]
fn totals_and_numbered_headers_do_not_become_agents() {
    let scenario = "rounds = 1\nnetwork = 'ring'\nobjective = { kind = 'distance', center = { file = 'f', id = 1 } }";
    for (content, line, key) in [
        ("name,load\nann,1\nbob,2\nSum (MW),3\n", "f:4:", "`totals`"),
        ("name,load\nTotal,3\nann,1\nbob,2\n", "f:2:", "`totals = false`"),
        ("n,a,b\nann,1,2\nbob,2,4\ncy,3,3\ns,6,9\nm,2,3\n", "f:5:", "`totals`"),
        ("n,a\nann,1\nbob,2\ncy,4\nmean,2.3\nstd,1.2\n", "f:5:", "`totals`"),
        ("3,1\n1,0.5\n2,1.5\n4,2.5\n", "f:1:", "`skip`"),
        ("country,2019,2020\nde,1.5,2\nfr,2.5,3\n", "f:1:", "`header`"),
        ("hour,1,2,3\nde,1.5,2,1\nfr,2.5,3,2\n", "f:1:", "`header`"),
    ] {
        with_file(scenario, content, "").complains(2, &[line, key]);
    }
    let skips =
        |end: &str| with_file(scenario, format!("a,1\nb,2\nc,4\nd,9\n{end}"), "--set objective.center.totals=true");
    skips("mean,4\nstd,3\nmax,9\n").complains(0, &["4 rows", "the totals in line 5"]);
    skips("Mean Street,4\ne,3\nTotal,23\n").complains(2, &["f:5:", "data seems to follow"]);
}

#[test]
fn a_numbered_header_is_skipped_where_it_is_repeated() {
    let part = ",0,1\n0,1.5,2\n1,2.5,3\n";
    with_file(DATA, part.repeat(2), "").complains(0, &["4 rows", "1 repeat of the header"]);
}

#[test]
fn a_log_of_failures_is_never_read_as_its_opposite() {
    let log = "rounds = 9\nobjective = { kind = 'distance', center = { uniform = [0, 1] } }\ndimension = 1\n\
               network = { kind = 'contacts', file = 'f', window = 10 }";
    let digest = |content: &str, options: &str| with_file(log, content, options).expect(0).json()["digest"].clone();
    let expected = digest("time,i,j,state\n0,1,2,up\n0,2,3,up\n20,1,2,down\n40,1,2,up\n", "");
    assert_eq!(digest("time,i,j,failed\n0,1,2,0\n0,2,3,0\n20,1,2,1\n40,1,2,0\n", "--set network.state=4"), expected);
    let konect = "% sym dynamic\n1 2 +1 1200000000\n2 3 +1 1200000000\n1 2 -1 1200000020\n1 2 +1 1200000040\n";
    assert_eq!(digest(konect, ""), expected);
    for (content, words) in [
        ("i,j,start,end,failed\n1,2,0,10,true\n2,3,0,20,true\n", "is an outage"),
        ("i,j,start,end,type\n1,2,0,10,outage\n2,3,0,20,maintenance\n", "is an outage"),
        ("i,j,outage_start,outage_end\n1,2,2024-05-01,2024-05-02\n2,3,2024-05-02,2024-05-03\n", "when a link fails"),
        ("3 4 60\n0 1 2\n10 2 3\n20 3 1\n30 1 2\n", "may count the others"),
    ] {
        with_file(log, content, "").complains(2, &[words]);
    }
}
