-- One row is one version's running total of downloads on one day, from the repository that was read last.
SELECT raw_downloads.version, day, release, downloads
FROM raw_downloads
LEFT JOIN version_lines USING (version)
WHERE day <= last_instant() AND repository = (SELECT arg_max(repository, day) FROM raw_downloads)
