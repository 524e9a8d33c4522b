package list

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"sync"

	"github.com/oschwald/maxminddb-golang/v2"
)

// Countries tells the country of an address, from a MaxMind database.
type Countries struct {
	database *maxminddb.Reader
	codes    sync.Map // by the offset of a record, since decoding one costs several lookups
}

// Countries returns the configured database.
func (l *Library) Countries() (*Countries, error) { return l.countries() }

func (l *Library) readCountries() (*Countries, error) {
	data, err := l.content("countries", func() ([]byte, error) {
		file := l.config.Countries
		if file.Name == "" {
			return nil, errors.New("there is no database: name a MaxMind file with -geoip, or as geoip-database in a suricata.yaml")
		}
		var data bytes.Buffer
		err := file.read(l.config.Folders, func(input io.Reader, size int64) error {
			data.Grow(int(size) + bytes.MinRead)
			_, err := data.ReadFrom(input)
			return err
		})
		if err == nil {
			_, err = openCountries(data.Bytes())
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", file.Name, err)
		}
		return data.Bytes(), nil
	})
	if err != nil {
		return nil, err
	}
	return openCountries(data)
}

// openCountries refuses a database of something else, such as of AS numbers, in which no rule could match.
func openCountries(data []byte) (*Countries, error) {
	const sampled = 10000
	database, err := maxminddb.OpenBytes(data)
	if err != nil {
		return nil, err
	}
	c, networks := &Countries{database: database}, 0
	for record := range database.Networks() {
		if networks++; record.Err() != nil || networks > sampled {
			err = record.Err()
			break
		}
		if c.codeIn(record) != "" {
			return c, nil
		}
	}
	return nil, cmp.Or(err, fmt.Errorf("the database, of type %q, has no country.iso_code", database.Metadata.DatabaseType))
}

// Of returns the ISO code of an address's country, such as "FR", or "" if the database has none.
func (c *Countries) Of(address netip.Addr) string { return c.codeIn(c.database.Lookup(address)) }

// maxRemembered is the offset below which records are remembered. A database of countries
// has all of its own there, and one of cities cannot fill the memory.
const maxRemembered = 1 << 20

func (c *Countries) codeIn(record maxminddb.Result) string {
	if !record.Found() {
		return ""
	}
	if known, ok := c.codes.Load(record.Offset()); ok {
		return known.(string)
	}
	var code string
	if record.DecodePath(&code, "country", "iso_code") != nil {
		return ""
	}
	if record.Offset() < maxRemembered {
		c.codes.Store(record.Offset(), code)
	}
	return code
}
