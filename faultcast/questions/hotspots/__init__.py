"""Which modules will take the next faults?"""

from faultcast.jobs.job import Job

JOBS = (
    Job(
        name="hotspots",
        module=f"{__name__}.job",
        progress_message="ranking modules",
        reads=(
            "observation",
            "commits",
            "fixes",
            "fix_evidence",
            "file_changes",
            "file_sizes",
            "foreign_file_sizes",
            "file_metrics",
        ),
        writes=(
            "module_risk",
            "module_files",
            "module_experts",
            "change_coupling",
            "hotspot_backtests",
            "hotspot_fits",
            "complexity_correlations",
            "track_records",
            "model_notes",
        ),
        settings=("hotspots",),
        needs=("repo", "Hotspots need the version history. Add it with `faultcast add NAME --repo`."),
    ),
)
