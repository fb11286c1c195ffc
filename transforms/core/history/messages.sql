-- One row is one mail, with its thread. Some archives drop References, so threads are traced through replies.
WITH RECURSIVE parents AS (
    SELECT list, message_id, min(in_reply_to) AS parent, min(first_reference) AS first_reference
    FROM distinct_messages
    WHERE message_id IS NOT NULL
    GROUP BY ALL
),

-- From the roots down, so that mails which answer each other in a circle are never reached.
threads AS (
    SELECT own.list, own.message_id, coalesce(own.first_reference, own.parent, own.message_id) AS thread_id
    FROM parents AS own
    ANTI JOIN parents AS other ON other.list = own.list AND other.message_id = own.parent
    UNION ALL
    SELECT parents.list, parents.message_id, thread_id
    FROM threads
    JOIN parents ON parents.list = threads.list AND parents.parent = threads.message_id
)

SELECT
    mail.*,
    coalesce(threads.thread_id, first_reference, in_reply_to, mail.message_id, digest) AS thread_id,
    row_number() OVER (PARTITION BY mail.list, sent_at, mail.message_id ORDER BY digest, sender, subject) AS position
FROM distinct_messages AS mail
LEFT JOIN threads ON threads.list = mail.list AND threads.message_id = coalesce(mail.message_id, mail.in_reply_to)
