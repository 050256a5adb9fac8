//! An archive's CSV and Parquet tables as a source of arcs.

use hatchcal_cmc::Arc;
use hatchcal_input::Source;
use hatchcal_tables::{CmcSeries, internal::CmcTable};

use super::table::{ArcSource, VisitArc};
use crate::Error;

pub(crate) struct TableFiles(Vec<CmcTable>);

impl TableFiles {
    /// Parses each file once. Gives the warnings about their rows too.
    pub fn read(files: &[Source]) -> Result<(Self, Vec<String>), Error> {
        let (mut tables, mut warnings) = (Vec::new(), Vec::new());
        for file in files {
            let (table, more) = CmcTable::read(file.open().map_err(Error::new)?, file.label()).map_err(Error::new)?;
            tables.push(table);
            warnings.extend(more);
        }
        Ok((Self(tables), warnings))
    }
}

impl ArcSource for TableFiles {
    fn for_each(&self, visit: VisitArc) -> Result<(), Error> {
        for series in self.0.iter().flat_map(CmcTable::series) {
            let CmcSeries { signal, satellite, times, elevation_deg, azimuth_deg, cmc_m, cn0_dbhz, .. } =
                series.map_err(Error::new)?;
            let arc = Arc::new(satellite, times, elevation_deg, azimuth_deg, cmc_m);
            let mut arc = arc.ok_or_else(|| Error::new(format!("an arc of {satellite} repeats a time")))?;
            arc.cn0_dbhz = cn0_dbhz.iter().map(|both| both.map(|cn0| cn0.unwrap_or(f32::NAN))).collect();
            visit(signal, arc)?;
        }
        Ok(())
    }
}
