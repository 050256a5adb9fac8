//! CSV and Parquet tables for hatchcal.
