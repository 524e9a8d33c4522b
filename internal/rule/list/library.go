// Package list holds the lists that rules consult: datasets, hashes of files, the
// reputations of addresses, and their countries.
//
// A [Library] reads each list of a ruleset once, into a hash table that never changes and
// that goroutines share. A rule can name only files below its own folder, or below one
// that the user names.
//
// Some datasets do change, by what rules add across flows. No worker can know those, so
// a rule's match carries its [Query] to the one [Store], which sees all matches in capture
// order. The alerts then do not depend on the number of workers.
package list

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"path"
	"slices"
	"strings"
	"sync"

	"github.com/dpimatch/dpimatch/internal/codec"
)

// A Config says where lists are, beyond what rules say.
type Config struct {
	Folders    []string // in which rules may read, besides their own
	Datasets   []Declaration
	Categories File   // of reputations
	Reputation []File // a later one overrides an earlier one
	Countries  File   // a MaxMind database
}

// A Library holds the lists of one ruleset. Goroutines may share it, once its datasets are declared.
type Library struct {
	config   Config
	datasets map[string]*Dataset

	reputations func() (*reputations, error)
	countries   func() (*Countries, error)

	mu       sync.Mutex
	archive  Archive
	isSealed bool // it reads no file
	tables   map[string]*table
}

// An Archive holds the lists that a Library has read, for a compiled file.
type Archive map[string]archived

// archived is a list's content, or else why it could not be read.
type archived struct {
	data  []byte
	fault string
}

// NewLibrary returns a Library that reads files as rules ask for them. Given an Archive, it takes them from that alone.
func NewLibrary(config Config, stored Archive) *Library {
	l := &Library{config: config, datasets: map[string]*Dataset{}, archive: stored, isSealed: stored != nil, tables: map[string]*table{}}
	if stored == nil {
		l.archive = Archive{}
	}
	l.reputations, l.countries = sync.OnceValues(l.readReputations), sync.OnceValues(l.readCountries)
	for _, d := range config.Datasets {
		l.Declare(d, false)
	}
	return l
}

// Archive returns all that has been read. Call it once the rules are compiled.
func (l *Library) Archive() Archive { return l.archive }

// Code writes or reads the Archive. One that is read is never nil.
func (a *Archive) Code(c *codec.Codec) {
	names := slices.Sorted(maps.Keys(*a))
	if c.Reading() {
		*a = Archive{}
	}
	codec.Each(c, &names, func(name *string) {
		codec.String(c, name)
		item := (*a)[*name]
		codec.String(c, &item.fault)
		if codec.Slice(c, &item.data); c.Reading() {
			(*a)[*name] = item
		}
	})
}

// content returns the archived list of a name, and has read make it if it is new.
func (l *Library) content(name string, read func() ([]byte, error)) ([]byte, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	item, known := l.archive[name]
	switch {
	case !known && l.isSealed:
		item.fault = "the compiled file does not hold the list: compile the rules again"
	case !known:
		var err error
		if item.data, err = read(); err != nil {
			item = archived{fault: err.Error()}
		}
		l.archive[name] = item
	}
	if item.fault != "" {
		return nil, errors.New(item.fault)
	}
	return item.data, nil
}

// table is like content, for a list of records.
func (l *Library) table(name string, rule tie, read func(*records) error) (t *table, err error) {
	data, err := l.content(name, func() ([]byte, error) {
		var all records
		err := read(&all)
		if err == nil && len(all) > maxBytes {
			err = errTooLarge
		}
		return all, err
	})
	if err != nil {
		return nil, err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.tables[name] == nil {
		l.tables[name], err = newTable(data, rule)
	}
	return l.tables[name], err
}

// addFile adds the records that parse finds in a file.
func (r *records) addFile(f File, folders []string, room int64, parse func(io.Reader) error) error {
	err := f.read(folders, r.reader(room, parse))
	if err != nil {
		return fmt.Errorf("%s: %w", f.Name, err)
	}
	return nil
}

// The room that records need, as a percentage of their text.
const (
	roomForHashes = 60
	roomForText   = 100
	roomForJSON   = 200 // an entry is kept both by itself and in its object
)

// reader makes room for the records at once, since growing would hold them twice.
func (r *records) reader(room int64, parse func(io.Reader) error) reader {
	return func(input io.Reader, size int64) error {
		*r = append(make(records, 0, len(*r)+int(size*room/100)), *r...)
		return parse(input)
	}
}

// archiveName names a list by its kind and its file. Rule files of one folder share it.
func archiveName(kind string, f File) string {
	return fmt.Sprintf("%s %q %q", kind, path.Dir(strings.ReplaceAll(f.From, `\`, "/")), f.Name)
}

// Hashes is a list of files, by their hashes.
type Hashes struct{ table *table }

// Hashes returns the list in a file.
func (l *Library) Hashes(f File, t Type) (Hashes, error) {
	entries, err := l.table(archiveName("hashes "+string(t), f), firstWins, func(r *records) error {
		return r.addFile(f, l.config.Folders, roomForHashes, func(input io.Reader) error { return r.readHashes(input, t) })
	})
	return Hashes{entries}, err
}

// IsEmpty reports whether the list has no hash.
func (h Hashes) IsEmpty() bool { return len(h.table.records) == 0 }

// Has reports whether a hash is in the list.
func (h Hashes) Has(sum []byte) bool {
	_, found := h.table.get(sum)
	return found
}
