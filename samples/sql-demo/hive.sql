-- The end of the demo. It needs a Hive metastore with a table `pokes`, and its hive-site.xml in the folder below.
--
--   millrace sql -f samples/sql-demo/hive.sql

CREATE CATALOG MyCatalog WITH ('type' = 'hive', 'hive-conf-dir' = '/opt/hive-conf', 'hive-version' = '2.3.2');

use catalog MyCatalog;

show tables;

select * from pokes;
