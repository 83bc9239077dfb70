PRAGMA application_id = 1297236555;
PRAGMA user_version = 1;
CREATE TABLE designs (key TEXT PRIMARY KEY, changes TEXT, row TEXT);
INSERT INTO designs VALUES (
    '0000000000000000000000000000000000000000000000000000000000000000',
    '{"geometry.gap_mm": 0.8}',
    '{"status": "ok", "message": "", "torque_Nm": 9.5}'
);
