CREATE TEMPORARY SYSTEM FUNCTION IF NOT EXISTS jobs_launch_text AS 'jobslaunch.sync.rows.TextFunction';

CREATE TEMPORARY TABLE SOURCE_orders (
  id BIGINT,
  `order` STRING,
  price DECIMAL(12, 2),
  seen TIMESTAMP(3) METADATA FROM 'value.source.timestamp' VIRTUAL,
  PRIMARY KEY (id) NOT ENFORCED
) WITH (
  'connector' = 'kafka',
  'properties.bootstrap.servers' = '127.0.0.1:9092',
  'topic' = 'orders',
  'properties.group.id' = 'sync.orders',
  'format' = 'ogg-json',
  'properties.auto.offset.reset' = 'earliest'
);

CREATE TEMPORARY TABLE orders (
  id BIGINT,
  `order` STRING,
  price DECIMAL(12, 2),
  seen TIMESTAMP(3),
  `buyer's total` STRING
) WITH (
  'connector' = 'jobs-launch',
  'url' = 'jdbc:postgresql://127.0.0.1/shop',
  'username' = 'sync',
  'spec' = '{
    "name": "data-sync.kafka-to-shop.orders",
    "datasource": "shop",
    "dialect": "postgres",
    "schema": "public",
    "table": "orders",
    "orderSensitive": false,
    "primaryKey": ["id"],
    "needed": ["id"],
    "timeZone": "UTC",
    "nulCharacters": "fail",
    "notNullEnforcer": "error",
    "errors": "fail",
    "errorLimit": 1000,
    "encodings": {"price":{"name":"base64-decimal","scale":2}},
    "columns": [
      {"name":"id","type":{"kind":"integer","name":"BIGINT","bits":64},"from":"flink","notNull":true},
      {"name":"order","type":{"kind":"text","name":"STRING"},"from":"flink"},
      {"name":"price","type":{"kind":"decimal","name":"DECIMAL(12, 2)","precision":12,"scale":2},"from":"flink"},
      {"name":"seen","type":{"kind":"timestamp","name":"TIMESTAMP(3)","precision":3},"from":"flink"},
      {"name":"buyer''s total","type":{"kind":"decimal","name":"DECIMAL(12, 2)","precision":12,"scale":2},"from":"script","flinkType":"DECIMAL"}
    ]
  }'
);

INSERT INTO orders (
  id,
  `order`,
  price,
  seen,
  `buyer's total`
)
SELECT
  id,
  `order`,
  price,
  seen,
  jobs_launch_text(price *
  3)
FROM SOURCE_orders;
