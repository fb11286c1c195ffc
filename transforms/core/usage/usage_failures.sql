-- One row is one failure. A repeat comes within an hour of the same user's last failure with that signature.
SELECT
    tester,
    version,
    time,
    signature,
    coalesce(
        time <= lag(time) OVER (PARTITION BY tester, signature ORDER BY time, version) + INTERVAL 1 HOUR, false
    ) AS is_repeat
FROM raw_usage
WHERE signature IS NOT NULL AND time <= last_instant()
