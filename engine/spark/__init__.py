"""Runs a plan on Spark. Tables pass between the stages as Parquet files in a shared folder."""
