//! Rasters of every sort of georeference, from files, folders and servers.

mod support;

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;

use gdal::raster::RasterCreationOptions;
use gdal::{Dataset, DriverManager, Metadata};
use kurbo::{Affine, Point};
use support::{Folder, outlines, skew, worst_corner};

const ROOF: [(f64, f64); 4] = [(60.0, 70.0), (200.0, 70.0), (200.0, 170.0), (60.0, 170.0)];
const UTM: ([f64; 6], u32) = ([500_000.0, 0.1, 0.0, 5_400_000.0, 0.0, -0.1], 25832);

fn on_roof(x: usize, y: usize) -> bool {
    (60..200).contains(&x) && (70..170).contains(&y)
}

/// Traces one stroke, and gives its corners in pixels and how many of its sides the image confirmed.
fn trace(folder: &Folder, image: &str) -> (Vec<Point>, usize) {
    folder.succeed(&["trace", "strokes.json", "--image", image, "--report", "report.json", "--force"]);
    let report = folder.json("report.json");
    let corners: Vec<(f64, f64)> = serde_json::from_value(report["faces"][0]["rings"][0].clone()).unwrap();
    let confirmed = report["curves"].as_array().unwrap().iter().filter(|curve| curve["confirmed"] == true).count();
    (corners.into_iter().map(Point::from).collect(), confirmed)
}

/// Checks that a stroke which misses the roof, `shift` pixels into the image, by two pixels is drawn onto it.
fn assert_snaps(folder: &Folder, image: &str, shift: (f64, f64)) {
    let roof = ROOF.map(|(x, y)| (x + shift.0, y + shift.1));
    folder.write_outline("strokes.json", &roof.map(|(x, y)| (x + 1.2, y - 1.2)), 1.0, 2.0);
    let (corners, confirmed) = trace(folder, image);
    let error = worst_corner(&roof.map(Point::from), &corners);
    assert!(error < 0.7 && confirmed == 4, "{image}: {error} px off, {confirmed} sides confirmed");
}

#[test]
fn square_is_square_on_the_ground_whatever_the_pixels() {
    // Degrees at 60° north, Web Mercator, feet, and sheared pixels; each with the metres to a pixel's sides.
    let cases = [
        ([10.0, 2e-6, 0.0, 60.0, 0.0, -2e-6], 4326, Affine::scale_non_uniform(0.1116, 0.2228)),
        ([1e6, 0.2, 0.0, 8.4e6, 0.0, -0.2], 3857, Affine::scale(0.1002)),
        ([2e6, 0.5, 0.0, 3e5, 0.0, -0.5], 26746, Affine::scale(0.1524)),
        ([5e5, 0.1, 0.05, 5.4e6, 0.02, -0.12], 25832, Affine::new([0.1, -0.02, 0.05, 0.12, 0.0, 0.0])),
    ];
    for (transform, epsg, to_metres) in cases {
        let folder = Folder::new();
        folder.write_raster("image.tif", (400, 400), Some((transform, epsg)), |_, _| 90_u8);
        let square = [(-9.0, -9.0), (9.0, -9.0), (9.0, 9.0), (-9.0, 9.0)];
        let corners = square
            .map(|corner| (to_metres.inverse() * Affine::rotate(0.5) * Point::from(corner) + (200.0, 200.0)).into());
        folder.write_outline("strokes.json", &corners, 2.0, 3.0);
        folder.succeed(&["trace", "strokes.json", "--image", "image.tif", "-o", "out.geojson", "-o", "out.shp"]);

        let place = outlines(folder.path("out.geojson"), None)[0][0];
        let local = format!("+proj=tmerc +lon_0={} +lat_0={} +datum=WGS84", place.x, place.y);
        assert!(skew(&outlines(folder.path("out.geojson"), Some(&local))[0]) < 0.005, "EPSG:{epsg}");
        assert!(
            (folder.json("out.geojson")["features"][0]["properties"]["area"].as_f64().unwrap() / 324.0 - 1.0).abs()
                < 0.03,
            "EPSG:{epsg}"
        );
        let to_pixel =
            Affine::new([transform[1], transform[4], transform[2], transform[5], transform[0], transform[3]]).inverse();
        let pixels: Vec<Point> =
            outlines(folder.path("out.shp"), None)[0].iter().map(|&corner| to_pixel * corner).collect();
        assert!(worst_corner(&corners.map(Point::from), &pixels) < 2.5, "EPSG:{epsg}");
    }
}

#[test]
fn image_without_georeference_exports_column_and_minus_row_with_a_warning() {
    let folder = Folder::new();
    folder.write_raster("scan.tif", (256, 256), None, |x, y| if on_roof(x, y) { 200_u8 } else { 60 });
    assert_snaps(&folder, "scan.tif", (0.0, 0.0));
    let output = folder.run(&["trace", "strokes.json", "--image", "scan.tif", "-o", "out.geojson"]);
    assert!(String::from_utf8_lossy(&output.stderr).contains("no CRS"));
    assert!(worst_corner(&ROOF.map(|(x, y)| Point::new(x, -y)), &outlines(folder.path("out.geojson"), None)[0]) < 0.7);
}

#[test]
fn dark_and_faint_rasters_are_stretched_until_their_edges_show() {
    let folder = Folder::new();
    folder.write_raster("deep.tif", (256, 256), Some(UTM), |x, y| if on_roof(x, y) { 420_u16 } else { 300 });
    folder.write_raster("float.tif", (256, 256), Some(UTM), |x, y| {
        if x < 9 {
            f32::NAN
        } else if on_roof(x, y) {
            0.31
        } else {
            0.3
        }
    });
    folder.write_raster("mask.tif", (256, 256), Some(UTM), |x, y| u8::from(on_roof(x, y)));
    assert_snaps(&folder, "mask.tif", (0.0, 0.0));
    assert_snaps(&folder, "deep.tif", (0.0, 0.0));
    assert_snaps(&folder, "float.tif", (0.0, 0.0));
}

#[test]
fn stripes_and_blanks_leave_the_stroke_in_charge() {
    let folder = Folder::new();
    folder.write_raster("blank.tif", (256, 256), None, |_, _| 90_u8);
    folder.write_raster("sheets.tif", (256, 256), None, |x, _| (128.0 + 60.0 * (x as f64 * 1.5).sin()) as u8);
    folder.write_outline("strokes.json", &ROOF, 3.0, 1.0);
    let ((plain, none), (striped, confirmed)) = (trace(&folder, "blank.tif"), trace(&folder, "sheets.tif"));
    assert_eq!((none, confirmed), (0, 0));
    assert!(worst_corner(&plain, &striped) < 2.0);
}

#[test]
fn photograph_stored_sideways_is_shown_upright() {
    let folder = Folder::new();
    let mut stored =
        folder.write_raster("stored.tif", (256, 300), None, |x, y| if on_roof(299 - y, x) { 200_u8 } else { 60 });
    stored.set_metadata_item("EXIF_Orientation", "6", "").unwrap();
    stored
        .create_copy(
            &DriverManager::get_driver_by_name("JPEG").unwrap(),
            folder.path("photo.jpg"),
            &RasterCreationOptions::new(),
        )
        .unwrap();
    assert_eq!((&folder.info("photo.jpg")["width"], &folder.info("photo.jpg")["height"]), (&300.into(), &256.into()));
    assert_snaps(&folder, "photo.jpg", (0.0, 0.0));
}

#[test]
fn folder_of_tiles_is_one_mosaic() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("tiles")).unwrap();
    for left in [0, 128] {
        let mut place = UTM;
        place.0[0] += 0.1 * left as f64;
        folder.write_raster(&format!("tiles/{left}.tif"), (128, 256), Some(place), |x, y| {
            if on_roof(x + left, y) { 200_u8 } else { 60 }
        });
    }
    assert_eq!(folder.info("tiles")["width"], 256);
    assert_snaps(&folder, "tiles", (0.0, 0.0));
}

/// Answers requests on the loopback address for as long as the test runs. `body` gives what a path holds, if anything.
fn serve(body: impl Fn(&str) -> Option<Vec<u8>> + Send + 'static) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("http://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let request: Vec<String> =
                BufReader::new(&stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
            let Some(path) = request.first().and_then(|line| line.split(' ').nth(1)) else { continue };
            let range = request.iter().find_map(|line| line.strip_prefix("Range: bytes=")?.split_once('-'));
            let (status, bytes) = match (body(path), range) {
                (None, _) => ("404 Not Found".into(), Vec::new()),
                (Some(bytes), None) => ("200 OK\r\nAccept-Ranges: bytes".into(), bytes),
                (Some(bytes), Some((from, to))) => {
                    let (from, to) = (from.parse().unwrap(), to.parse::<usize>().unwrap().min(bytes.len() - 1));
                    (
                        format!("206 Partial Content\r\nContent-Range: bytes {from}-{to}/{}", bytes.len()),
                        bytes[from..=to].to_vec(),
                    )
                }
            };
            let head = format!("HTTP/1.1 {status}\r\nContent-Length: {}\r\nConnection: close\r\n\r\n", bytes.len());
            _ = stream
                .write_all(&[head.as_bytes(), if request[0].starts_with("HEAD") { &[] } else { &bytes }].concat());
        }
    });
    address
}

fn encoded(driver: &str, size: (usize, usize), bright: impl Fn(usize, usize) -> bool) -> Vec<u8> {
    let folder = Folder::new();
    let raster: Dataset =
        folder.write_raster("plain.tif", size, Some(UTM), |x, y| if bright(x, y) { 200_u8 } else { 60 });
    raster
        .create_copy(
            &DriverManager::get_driver_by_name(driver).unwrap(),
            folder.path("copy"),
            &RasterCreationOptions::new(),
        )
        .unwrap();
    folder.read("copy")
}

#[test]
fn cloud_optimized_geotiff_is_read_from_a_server() {
    let image = encoded("COG", (256, 256), on_roof);
    let (folder, server) = (Folder::new(), serve(move |path| (path == "/image.tif").then(|| image.clone())));
    assert_snaps(&folder, &format!("{server}/image.tif"), (0.0, 0.0));
    folder.refuse(&["info", &format!("{server}/other.tif")], &["other.tif"]);
}

#[test]
fn xyz_tiles_are_read_from_a_server() {
    let (tile, (column, row)) = (encoded("PNG", (256, 256), on_roof), (2_202_010, 1_444_000));
    let server = serve(move |path| (path == format!("/22/{column}/{row}.png")).then(|| tile.clone()));
    assert_snaps(
        &Folder::new(),
        &format!("{server}/{{z}}/{{x}}/{{y}}.png"),
        (256.0 * f64::from(column), 256.0 * f64::from(row)),
    );
}

#[test]
fn wms_is_read_from_a_server() {
    // The roof, in metres from the corner of a map that is 25.6 m wide.
    let server = serve(|path| {
        let value = |name: &str| {
            Some(path.to_lowercase().split(['?', '&']).find_map(|pair| pair.strip_prefix(name))?.to_owned())
        };
        let bounds: Vec<f64> = value("bbox=")?.split(',').map(|number| number.parse().unwrap()).collect();
        let size = (value("width=")?.parse().ok()?, value("height=")?.parse().ok()?);
        let east = |x: usize| bounds[0] + (x as f64 + 0.5) / size.0 as f64 * (bounds[2] - bounds[0]) - 500_000.0;
        let south = |y: usize| 5_400_025.6 - bounds[3] + (y as f64 + 0.5) / size.1 as f64 * (bounds[3] - bounds[1]);
        Some(encoded("PNG", size, |x, y| on_roof((10.0 * east(x)) as usize, (10.0 * south(y)) as usize)))
    });
    let request = "SERVICE=WMS&VERSION=1.1.1&REQUEST=GetMap&LAYERS=roofs&SRS=EPSG:25832&FORMAT=image/png";
    assert_snaps(
        &Folder::new(),
        &format!("{server}/wms?{request}&BBOX=500000,5400000,500025.6,5400025.6&MINRESOLUTION=0.1"),
        (0.0, 0.0),
    );
}

#[test]
fn world_file_and_prj_place_an_image_however_they_were_saved() {
    let (folder, plain) = (Folder::new(), "0.5\n0\n0\n-0.5\n512000.25\n5403199.75\n");
    let utf16 = |text: &str| Vec::from_iter(format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes));
    let files = [
        ("a.tif", "a.tfw", plain.into()),
        ("b.tif", "b.tifw", format!("\u{feff}{plain}").into_bytes()),
        ("c.tif", "c.wld", utf16(&plain.replace('\n', "\r\n"))),
        ("Blatt Süd.TIF", "Blatt Süd.TFW", format!("1890 survey\r\r{}", plain.replace('.', ",")).into_bytes()),
        ("e.tif", "e.TFW", plain.replace("512000.", "512.000,").replace('\n', "  metres\n").into_bytes()),
    ];
    let wkt = gdal::spatial_ref::SpatialRef::from_epsg(25832).unwrap().to_wkt().unwrap();
    for (image, world, bytes) in files {
        folder.write_raster(image, (40, 20), None, |_, _| 90_u8);
        folder.write(world, bytes);
        std::fs::write(folder.path(image).with_extension("prj"), utf16(&wkt)).unwrap();
        let info = folder.info(image);
        assert_eq!(info["bounds"], serde_json::json!([512_000.0, 5_403_190.0, 512_020.0, 5_403_200.0]), "{world}");
        assert_eq!(info["crs"], "EPSG:25832");
    }

    folder.write("a.tfw", &plain[4..]);
    assert!(folder.info("a.tif")["warnings"][0].as_str().unwrap().contains("a.tfw: a world file has six numbers"));
    folder.write_raster("e.tif", (40, 20), Some(UTM), |_, _| 90_u8);
    folder.write("e.tfw", plain);
    assert_eq!(folder.info("e.tif")["bounds"][0], UTM.0[0]);
}
