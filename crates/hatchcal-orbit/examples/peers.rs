//! Two baselines for scripts/benchmark.py: `peers inflate FILE.gz...` only inflates, and `peers rinex FILE.gz...` reads
//! observations with the `rinex` crate.

use std::{
    error::Error,
    fs::File,
    io::{BufReader, Read},
};

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let job = arguments.next().unwrap_or_default();
    let mut buffer = vec![0; 256 << 10];
    for path in arguments {
        let mut inflated = flate2::read::MultiGzDecoder::new(File::open(path)?);
        match job.as_str() {
            "inflate" => while inflated.read(&mut buffer)? > 0 {},
            "rinex" => drop(std::hint::black_box(rinex::Rinex::parse(&mut BufReader::new(inflated))?)),
            _ => return Err("the job is `inflate` or `rinex`".into()),
        }
    }
    Ok(())
}
