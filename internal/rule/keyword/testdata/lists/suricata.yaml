%YAML 1.1
---
reputation-categories-file: categories.txt
reputation-files:
  - reputation.lst
# Made up: 192.0.2.0/24 is in FR, 198.51.100.0/24 in DE, and no other address has a country.
geoip-database: countries.mmdb
datasets:
  defaults:
    memcap: 100mb
  configured:
    type: string
    load: hosts.lst
