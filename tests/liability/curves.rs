//! Made-up curves in the shapes in which they are published.

use crate::common::Sandbox;
use crate::{assert_near, assert_says};

const LINE: &str = "liability plan.csv --curve curve.csv";
const TREASURY: &str =
    "Date,6 Mo,1 Yr,2 Yr,30 Yr\n08/30/2024,4,4,4,4\n08/29/2024,3,3,3,\n08/23/2024,,2,2,2\n06/28/2024,1,1,1,1";

/// The plan pays 1 in two years, so its value is a discount factor.
fn with(curve: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("plan.csv", "t,benefits\n2,1");
    sandbox.write("curve.csv", curve);
    sandbox
}

/// A sheet like EIOPA's, in XML.
fn eiopa_sheet(name: &str, rate: f64) -> String {
    let row = |cells: String| {
        let cell = |text: &str| {
            let kind = if text.parse::<f64>().is_ok() { "Number" } else { "String" };
            format!("<Cell><Data ss:Type=\"{kind}\">{text}</Data></Cell>")
        };
        format!("<Row>{}</Row>", cells.split(',').map(cell).collect::<String>())
    };
    let table = format!(
        "Main menu,Euro,Japan|,EUR_31_12_2025_SWP_LLP_20_EXT_40_UFR_3.30,JP_31_12_2025_GVT_LLP_30_EXT_40_UFR_3.20|\
         Coupon_freq,1,0|LLP,20,30|UFR,3.3,3.2|VA|1,0.02,0.001|2,{rate},-0.002|3,0.02,0.003"
    );
    let rows: String = table.split('|').map(|cells| row(cells.to_owned())).collect();
    format!("<Worksheet ss:Name=\"{name}\"><Table>{rows}</Table></Worksheet>")
}

#[test]
fn curves_of_every_shape_give_their_discount_factors() {
    let (par, zero, continuous) = (1.02_f64.powi(-4), 1.04_f64.powi(-2), (-0.08_f64).exp());
    let cases = [
        (TREASURY, "", par),
        (TREASURY, "--date 2024-08-29", 1.015_f64.powi(-4)),
        (TREASURY, "--date 2024-08-25", 1.01_f64.powi(-4)),
        (TREASURY, "--date 2024-09-01", par),
        ("Date,1 Yr,2 Yr\n2020-08-31,-0.5,-0.5", "", 0.9975_f64.powi(-4)),
        ("observation_date,DGS6MO,DGS2,DGS10\n2024-08-29,4,4,5\n2024-08-30,.,.,.", "", par),
        (
            "Unit:,Percent:_Per_Year,Percent:_Per_Year\nMultiplier:,1,1\nTime Period,RIFLGFCM06_N.B,RIFLGFCY02_N.B\n\
             2024-08-29,3,3\n2024-08-30,4,4\n2024-09-02,ND,ND",
            "",
            par,
        ),
        ("DATE,DTB6\n2024-08-30,3.6", "", (1.0 - 0.036 * 182.5 / 360.0_f64).powi(4)),
        ("DATE,HQMCB1YR,HQMCB2YR\n2024-08-01,3,4", "", par),
        ("Date,BETA0,SVENPY01,SVENPY02,SVENY01,SVENY02\n2024-08-30,1,2,2,3,4", "", continuous),
        (
            "Nominal spot curve\nyears:,0.5,1,2\n30 Aug 24,3,3,4\n29 Aug 24,3,3,3",
            "--compounding continuous",
            continuous,
        ),
        ("date,tenor,zero rate\n2024-08-29,1Y,3\n2024-08-29,2Y,3\n2024-08-30,1Y,3\n2024-08-30,2Y,4", "", zero),
        ("maturity,zero rate\n0,3\n1,3.1\n2,4", "", zero),
        ("As of,2024-08-30\n\nmaturity,zero rate\n1,3.1\n2,4\n3,4", "", zero),
        ("Term;Spot\n6M;0,0312\n2Y;0,04", "", zero),
        ("months,spot (bp)\n12,300\n24,400", "", zero),
        ("Maturity,1,2,3\nSpot rate,0.3%,4%,5%", "", zero),
        ("maturity,rate\n1,0.03\n2,0.04", "--curve-kind zero --curve-unit decimal", zero),
        ("maturity,spot,forward\n1,3,3\n2,4,9", "", zero),
        ("maturity,discount factor\n1,0.97\n2,0.93", "", 0.93),
        ("year,gilt_forward,cpi_forward\n1,0.2,1.3\n2,1.5,1.4", "", 1.0 / 1.002 / 1.015),
        ("year,gilt_forward,cpi_forward\n1,0.2,1.3\n2,1.5,1.4", "--curve-column cpi", 1.0 / 1.013 / 1.014),
        ("year,forward\n0,1\n1,2\n2,3", "", 1.0 / 1.01 / 1.02),
        ("maturity,zero\n1,3\n2,3.5", "--spread 0.5%", zero),
    ];
    for (curve, flags, expected) in cases {
        println!("{curve} {flags}");
        assert_near(&with(curve).json(&format!("{LINE} {flags}"))["present_value"], expected, 1e-12);
    }
}

#[test]
fn eiopa_gives_the_euro_without_adjustment_unless_asked() {
    let sheets = eiopa_sheet("RFR_spot_with_VA", 0.03) + &eiopa_sheet("RFR_spot_no_VA", 0.025);
    let space = "urn:schemas-microsoft-com:office:spreadsheet";
    let sandbox = with(&format!("<Workbook xmlns=\"{space}\" xmlns:ss=\"{space}\">{sheets}</Workbook>"));
    for (flags, rate) in [("", 0.025_f64), ("--curve-column japan", -0.002), ("--curve-sheet RFR_spot_with_VA", 0.03)] {
        let json = sandbox.json(&format!("{LINE} {flags}"));
        assert_near(&json["present_value"], (1.0 + rate).powi(-2), 1e-12);
        assert_eq!(json["date"], "2025-12-31");
    }
    assert_says(&sandbox.refusal(&format!("{LINE} --date 2026-03-31")), &["is of 2025-12-31, not of 2026-03-31"]);
}

#[test]
fn files_of_single_maturities_are_joined() {
    let sandbox = with("DATE,DGS1\n2024-08-29,9\n2024-08-30,4");
    sandbox.write("long.csv", "DATE,DGS2\n2024-08-30,5");
    let coupons = 0.025 * (1..=2).map(|half| 1.02_f64.powi(-half)).sum::<f64>();
    let json = sandbox.json(&format!("{LINE} --curve long.csv"));
    let factor = crate::common::number(&json["present_value"]);
    assert!((coupons + 0.025 * (factor / 1.02 / 1.02).sqrt() + 1.025 * factor - 1.0).abs() < 1e-12);
    sandbox.write("long.csv", "DATE,DGS1\n2024-08-30,5");
    assert_says(&sandbox.refusal(&format!("{LINE} --curve long.csv")), &["long.csv", "2024-08-30", "another rate"]);
}

#[test]
fn a_doubt_is_asked_by_name_and_a_fault_is_placed() {
    let cases: [(&str, &str, &[&str]); 15] = [
        (TREASURY, "--date 2024-09-03", &["2024-09-03 is outside", "2024-06-28 to 2024-08-30", "give a date"]),
        (TREASURY, "--date 2024-06-27", &["2024-06-27 is outside"]),
        (TREASURY, "--date 2024-08-01", &["no curve between 2024-06-28 and 2024-08-23"]),
        ("maturity,rate\n1,3\n2,4", "", &["--curve-kind par", "--curve-kind zero"]),
        ("date,1Y,2Y\n2024-08-30,3,4", "", &["--curve-kind"]),
        ("maturity,zero\n1,0.05\n2,0.1", "", &["--curve-unit percent", "--curve-unit decimal"]),
        ("maturity,zero\n1,3\n2,4", "--curve-unit decimal", &["line 2", "--curve-unit"]),
        ("maturity,zero\n1,3\n2,4\n2,5", "", &["line 4 repeats the maturity of line 3"]),
        ("maturity,AA spot,AAA spot\n1,3,3\n2,4,4", "", &["--curve-column", "`AAA spot`"]),
        ("Date,1 Yr,2 Yr\n01/02/2024,3,4", "", &["--curve-date-order"]),
        ("Date,1 Yr,2 Yr\n2024-08-28,3,4\n2024-08-29,3,4\n2024-08-30,3,x", "", &["line 4", "`x`"]),
        ("date,maturity,zero\n2024-08-30,1,3\n2024-08-30,2,4", "--date 2024-01-31", &["is of 2024-08-30"]),
        ("date,DGS10,DFII30\n2024-08-30,4,2", "", &["`DFII30` mixes real yields"]),
        ("date,percent a year,par\n2024-08-29,4,2\n2024-08-30,5,2", "", &["no yield curve"]),
        ("Date,Close\n2024-08-30,100", "", &["no yield curve"]),
    ];
    for (curve, flags, phrases) in cases {
        let message = with(curve).refusal(&format!("{LINE} {flags}"));
        assert_says(&message, &["curve.csv"]);
        assert_says(&message, phrases);
    }
}
