//! `--data`, and sizes on the command line.

use crate::{Folder, assert_optimum};

/// Its optimum tells every value and its row.
const WEIGHTED: &str =
    "size m; param t[m]; param y[m]; var x in [1, 2]; minimize x*sum(i in 0..m, (i + 1)*(t[i] + 16*y[i]));";
/// That for t = 0.5, 2 and y = 1250.25, -3.
const OPTIMUM: f64 = 19_912.5;

#[test]
fn a_file_is_read_as_a_spreadsheet_saves_it() {
    let folder = Folder::new("spreadsheets", WEIGHTED);
    let clean = "t,y\n0.5,1250.25\n2,-3\n";
    let utf16: Vec<u8> =
        "\u{feff}t\ty\r\n0,5\t1250,25\r\n2\t-3\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [
        clean.as_bytes(),
        &utf16,
        "\u{feff}t,y\r\n0.5,1250.25\r\n2,-3".as_bytes(),
        b"t,y\r0.5,1250.25\r2,-3\r",
        b"sep=;\nT;Y\n0,5;1.250,25\n2;-3\n",
        b"t;y\n0.5;1250.25\n2;-3\n",
        b"\"t\",\"y\"\n\"0,5\",\"1250,25\"\n\"2\",\"-3\"\n",
        b"t,y\n.5,\"1,250.25\"\n2e0,-3.\n",
        b"Run 7: y over t,,\ny\n\n,,\nnote, y , t \n\"two\nlines, \"\"quoted\"\"\",1250.25,0.5\n,,\ncaf\xe9,-3,2\n\nend of run,,\n",
        b"# t,y\n0.5,1250.25,\n# recalibrated here\n2,-3,\n",
    ] {
        std::fs::write(folder.0.join("points.csv"), bytes).unwrap();
        assert_optimum(&folder.solve("--data points.csv"), OPTIMUM);
    }
}

#[test]
fn what_is_wrong_or_ambiguous_is_named() {
    let folder = Folder::new("bad-data", WEIGHTED);
    for (text, message) in [
        ("t,y\r\n\r\n1,2\r\n\r\n3,n/a\r\n", "points.csv: row 5, column 2 (`y`): `n/a` is not a number"),
        ("t,y\n1,NaN\n", "row 2, column 2 (`y`): `NaN` is not a number"),
        ("t,y\n#N/A,#N/A\n1,2\n", "row 2, column 1 (`t`): `#N/A` is not a number"),
        ("t,y\n1,1e999\n", "too large for a double"),
        ("t,y\n1,2\n,3\n4,5\n", "row 3, column 1 (`t`): the cell is empty"),
        ("t,y\n1,2\n3\n", "row 3, column 2 (`y`): the cell is empty, but `t` has a value there"),
        ("t,y\n0,5,2\n", "row 2: it has 3 cells, and the header 2"),
        ("t,y\n1,\"1,250\"\n", "`1,250` could have a decimal mark or a thousands separator"),
        ("t;y\n1;1.250\n", "`1.250` could have a decimal mark"),
        ("t;y\n0,5;1.25\n", "use one mark throughout"),
        ("t,y,y\n1,2,3\n", "columns 2 and 3 are both called `y`"),
        ("t,y,note\n1,2,\"open\n3,4,x\n", "row 2: a quote is opened and never closed"),
        ("run,t,y\na,1,2\nb,3,4\nTotal,4,6\n", "row 4: it begins with `Total`"),
        (
            "t,level\n1,2\n",
            "`y` has no value; give it with --param y=VALUE,VALUE,..., or as a column of --data; points.csv has the columns `t`, `level`",
        ),
        ("1,2\n3,4\n", "no row is a header that names a parameter (`t`, `y`)"),
        ("t,y\n", "no values below"),
        ("", "the file is empty"),
        ("PK\u{3}\u{4}", "save it as plain text or CSV"),
    ] {
        folder.write("points.csv", text);
        folder.run("solve model.vm --data points.csv").refused(1, message);
    }
    folder.run("solve model.vm --data absent.csv").refused(1, "absent.csv: there is no such file");
}

#[test]
fn values_may_come_from_several_places() {
    let folder = Folder::new("sources", WEIGHTED);
    folder.write("t.csv", "t\n0,5\n2\n");
    folder.write("both.csv", "t,y\n0.5,1250.25\n2,-3\n");
    folder.write("y.csv", "y\n1250.25\n-3\n");
    assert_optimum(&folder.solve("--data t.csv --data y.csv"), OPTIMUM);
    assert_optimum(&folder.solve("--data both.csv --param t=1.5,2"), OPTIMUM + 1.0);
    folder.run("solve model.vm --data t.csv --data both.csv").refused(1, "`t` has a column in t.csv too");
    folder.run("solve model.vm --data t.csv --param y=1").refused(1, "`y[1]` is missing");
    folder.run("solve model.vm --data both.csv --param m=3").refused(1, "the size `m` is 3");
    folder.run("solve model.vm --data both.csv --trace-plot both.csv").refused(2, "is an input");
}

#[test]
fn columns_fill_scalars_matrices_and_arrays_of_other_lengths() {
    let text = "size m; size n; param p[m][2]; param k[n]; param K; var x in [1, 2];
        minimize x*(p[m - 1][0] + 10*p[0][1] + 100*k[n - 1] + 1000*K);";
    let folder = Folder::new("shapes", text);
    folder.write("all.csv", "K,p[1],p[0],k\n4,2,0,0\n,0,1,0\n,,,3\n");
    assert_optimum(&folder.solve("--data all.csv"), 4321.0);
}

#[test]
fn a_size_is_set_like_a_parameter() {
    let folder = Folder::new("sizes", "size n; var x[n] in [1, 2]; minimize sum(i in 0..n, x[i]);");
    let result = folder.solve("--param n=3 --start x=1,1,1");
    assert_optimum(&result, 3.0);
    assert_eq!(result["witness"]["point"]["x[2]"], 1.0);
    folder.run("solve model.vm").refused(1, "give it with --param n=N");
    folder.run("solve model.vm --param n=2.5").refused(1, "whole number");
    folder.run("explain model.vm").refused(1, "the size `n` has no value");
    assert_eq!(folder.run("explain model.vm --param n=2").code, 0);
    assert!(folder.run("convert model.vm").out.starts_with("size n;"));
    assert!(folder.run("convert model.vm --param n=2").out.contains("minimize x[0] + x[1];"));
}
