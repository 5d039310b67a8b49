apiVersion: 1
datasources:
  - name: Spend report
    uid: spend-report
    type: mysql
    url: mysql:3306
    user: sql-demo
    jsonData: { database: sql-demo }
    secureJsonData: { password: demo-sql }
