-- One row is one mail to one list, however many copies the archives hold.
-- Within an archive, copies with one Message-ID are the same mail only if their digests agree. Another archive may
-- have rebuilt the body, so across archives the first mail with that id is matched with the first, and so on.
WITH copies AS (
    SELECT
        *,
        coalesce(message_id, concat_ws(' ', sent_at, sender, subject)) AS identity,
        dense_rank() OVER (PARTITION BY source, list, identity ORDER BY digest) AS variant
    FROM raw_messages
    WHERE sent_at IS NULL OR sent_at <= last_instant()
)

SELECT * EXCLUDE (identity, variant, source, volume, position), count(*) OVER (PARTITION BY list, identity, variant) AS copies
FROM copies
QUALIFY row_number() OVER (PARTITION BY list, identity, variant ORDER BY source, volume, position) = 1
