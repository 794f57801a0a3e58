//! Files from someone else: they reach no server, their text stays text, and one past a limit is refused.

mod support;

use std::net::TcpListener;

use eaves::{Options, Project, Stroke};
use serde_json::json;
use support::{Folder, block, sample};

fn virtual_raster(size: u32, source: &str) -> String {
    format!(
        "<VRTDataset rasterXSize=\"{size}\" rasterYSize=\"{size}\"><VRTRasterBand dataType=\"Byte\" band=\"1\">{source}</VRTRasterBand></VRTDataset>"
    )
}

fn source(name: &str) -> String {
    format!("<SimpleSource><SourceFilename relativeToVRT=\"1\">{name}</SourceFilename></SimpleSource>")
}

#[test]
fn no_file_reaches_a_server() {
    let (folder, server) = (Folder::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    server.set_nonblocking(true).unwrap();
    let url = format!("http://{}/image.tif", server.local_addr().unwrap());
    folder.write("remote.vrt", virtual_raster(64, &source(&format!("/vsicurl/{url}"))));
    folder.write("nested.tif", virtual_raster(64, &source("remote.vrt")));
    folder.write(
        "service.xml",
        format!("<GDAL_WMS><Service name=\"TMS\"><ServerUrl>{url}</ServerUrl></Service></GDAL_WMS>"),
    );
    std::fs::copy(sample("plan.jpg"), folder.path("plan.jpg")).unwrap();
    std::fs::copy(folder.path("remote.vrt"), folder.path("plan.jpg.ovr")).unwrap();
    for name in ["remote.vrt", "nested.tif", "service.xml", "plan.jpg"] {
        folder.refuse(&["info", name], &[name, "EAVES_ONLINE"]);
    }
    folder.write("layer.kml", format!("<OGRVRTDataSource><OGRVRTLayer name=\"a\"><SrcDataSource>{url}</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"));
    folder.refuse(&["info", "layer.kml"], &["layer.kml"]);

    // These get past the reading of names.
    folder.write("sly.vrt", virtual_raster(64, &format!("<SimpleSource SourceFilename=\"/vsicurl/{url}\"/>")));
    folder.write(
        "sly.geojson",
        json!({"type": "FeatureCollection", "crs": {"type": "link", "properties": {"href": url}}, "features": []})
            .to_string(),
    );
    for name in ["sly.vrt", "sly.geojson"] {
        folder.command(&["info", name]).env_remove("no_proxy").env_remove("NO_PROXY").output().unwrap();
    }

    folder.succeed(&["trace", &sample("village.strokes.json"), "--image", &sample("village.tif"), "-o", "work.eaves"]);
    let change =
        "UPDATE record SET value = json_set(value, '$.layers[0].address', json_object('url', ?)) WHERE kind = 'setup'";
    rusqlite::Connection::open(folder.path("work.eaves")).unwrap().execute(change, [&url]).unwrap();
    assert_eq!(
        Project::open(folder.path("work.eaves")).unwrap().draw(&Stroke::new(vec![[10.0, 10.0], [200.0, 10.0]])),
        Ok(None)
    );
    assert!(server.accept().is_err());
}

#[test]
fn virtual_raster_of_files_opens() {
    let folder = Folder::new();
    drop(folder.write_raster("a & b.tif", (64, 64), None, |x, _| x as u8));
    folder.write("mosaic.vrt", virtual_raster(64, &source("a &amp; b.tif")));
    assert_eq!(folder.info("mosaic.vrt")["width"], 64);
}

#[test]
fn attribute_text_stays_text() {
    let (folder, text) = (Folder::new(), "'); DROP TABLE record;-- <b>\n0\nEOF\n=1+1");
    folder.write_layer(
        "in.geojson",
        None,
        &[json!({"type": "Feature", "geometry": block(0, 0, 9, 9), "properties": {"a\"; --<b>": text}})],
    );
    folder.succeed(&["regularize", "in.geojson", "-o", "out.eaves", "-o", "out.svg", "-o", "out.dxf"]);
    folder.succeed(&["export", "out.eaves", "-o", "out.gpkg"]);
    folder.succeed(&["regularize", "out.gpkg", "-o", "out.geojson"]);
    assert_eq!(folder.json("out.geojson")["features"][0]["properties"]["a\"; --<b>"], text);
    let [svg, dxf] = ["out.svg", "out.dxf"].map(|name| String::from_utf8(folder.read(name)).unwrap());
    assert!(!svg.contains("<b>") && dxf.matches("EOF").count() == 1);
}

#[test]
fn inputs_past_a_limit_are_refused() {
    let folder = Folder::new();
    std::fs::File::create(folder.path("huge.json")).unwrap().set_len(3_000_000_000).unwrap();
    folder.refuse(&["trace", "huge.json"], &["huge.json", "2000 MB"]);
    folder.write("deep.json", format!("{{\"strokes\": {}", "[".repeat(100_000)));
    folder.refuse(&["trace", "deep.json"], &["deep.json"]);
    folder.write("vast.vrt", virtual_raster(70_000, ""));
    folder.refuse(&["vectorize", "vast.vrt"], &["vast.vrt", "300"]);
    folder.refuse(&["regularize", "vast.vrt"], &["vast.vrt", "4000 megapixels"]);
    (0..40).for_each(|at| folder.write(&format!("{at}.vrt"), virtual_raster(8, &source(&format!("{}.vrt", at + 1)))));
    folder.refuse(&["info", "0.vrt"], &["0.vrt", "32 deep"]);

    let long = Stroke::new(vec![[1.0, 2.0]; 1_000_001]);
    assert!(
        Project::blank(&Options::default()).unwrap().draw(&long).is_err_and(|it| it.to_string().contains("at most"))
    );

    folder.succeed(&["trace", &sample("village.strokes.json"), "-o", "work.eaves"]);
    let endless =
        "DROP TABLE record; CREATE VIEW record AS WITH RECURSIVE n(id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM n)
                   SELECT 'junction' AS kind, id, '[0,0]' AS value FROM n WHERE id < 0";
    rusqlite::Connection::open(folder.path("work.eaves")).unwrap().execute_batch(endless).unwrap();
    folder.refuse(&["info", "work.eaves"], &["work.eaves", "damaged"]);
}
