package list

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"sync"
)

// A Declaration is what a rule or a configuration says of a dataset. It may leave out all but the name.
type Declaration struct {
	Name   string
	Type   Type
	Load   File
	Layout Layout
	Save   string // the file's name within the Store's folder
	// IsState says that a run starts from what the last one saved. Until there is
	// such a file it starts from Load, which may be missing too.
	IsState bool
	Memcap  int64 // bounds, in bytes, what rules add; 0 for the default
}

func (d *Declaration) namesFiles() bool { return d.Load.Name != "" || d.Save != "" }

func (d *Declaration) room() int64 {
	switch {
	case d.Layout.IsJSON():
		return roomForJSON
	case d.Type == MD5, d.Type == SHA256:
		return roomForHashes
	}
	return roomForText
}

// A Dataset is a named set, as it was loaded.
type Dataset struct {
	Declaration
	isChanged bool // by a rule
	load      func() error
	table     *table
}

// Declare notes what a rule says of a dataset, and whether it changes it. Of several
// declarations the first counts. Declare them all before asking for any.
func (l *Library) Declare(d Declaration, changes bool) {
	set := l.datasets[d.Name]
	if set == nil {
		set = &Dataset{Declaration: d}
		set.load = sync.OnceValue(func() error { return l.load(set) })
		l.datasets[d.Name] = set
	}
	set.Type, set.Memcap = cmp.Or(set.Type, d.Type), cmp.Or(set.Memcap, d.Memcap)
	if !set.namesFiles() && (d.Type == "" || d.Type == set.Type) {
		set.Load, set.Layout, set.Save, set.IsState = d.Load, d.Layout, d.Save, d.IsState
	}
	set.isChanged = set.isChanged || changes
}

// IsDynamic reports whether a dataset is known only to a Store.
func (l *Library) IsDynamic(name string) bool {
	set := l.datasets[name]
	return set != nil && set.IsDynamic()
}

// IsDynamic reports whether the dataset is known only to a Store: rules change it, or it is an earlier run's.
func (s *Dataset) IsDynamic() bool { return s.isChanged || s.IsState }

// IsEmpty reports whether the dataset was loaded with no entry.
func (s *Dataset) IsEmpty() bool { return s.table == nil || len(s.table.records) == 0 }

// HasLineEnds reports whether the entries are strings that all end with a line feed, as those of `echo NAME | base64` do.
func (s *Dataset) HasLineEnds() bool {
	for key := range s.table.all {
		if !bytes.HasSuffix(key, []byte("\n")) {
			return false
		}
	}
	return s.Type == String && !s.IsEmpty()
}

// Dataset returns the dataset of a declaration, which must agree with the others of its name.
func (l *Library) Dataset(d Declaration) (*Dataset, error) {
	set := l.datasets[d.Name]
	switch {
	case set == nil || set.Type == "":
		return nil, fmt.Errorf("no rule or configuration gives the type of %s", d.Name)
	case d.Type != "" && d.Type != set.Type:
		return nil, fmt.Errorf("%s already has the type %s", d.Name, set.Type)
	case d.namesFiles() && (d.Load.Name != set.Load.Name || d.Save != set.Save):
		return nil, fmt.Errorf("%s already has the file %s", d.Name, cmp.Or(set.Load.Name, set.Save))
	case d.namesFiles() && d.Layout != set.Layout:
		return nil, fmt.Errorf("%s is already read from its file in another way", d.Name)
	}
	return set, set.load()
}

func (l *Library) load(set *Dataset) (err error) {
	if set.Save != "" && !filepath.IsLocal(set.Save) {
		return fmt.Errorf("%s: a set can be saved only below the folder that -state-dir names", set.Save)
	}
	for _, other := range l.datasets {
		if set.Save != "" && other != set && filepath.Clean(other.Save) == filepath.Clean(set.Save) {
			return fmt.Errorf("%s: another set is saved there too", set.Save)
		}
	}
	if set.Load.Name == "" {
		return nil
	}
	file, layout := set.Load, set.Layout
	file.isState = set.IsState
	kind := fmt.Sprintf("dataset %s %s %q %q %t %t", set.Type, layout.Format, layout.ArrayPath, layout.ValuePath, layout.RemoveKey, set.IsState)
	set.table, err = l.table(archiveName(kind, set.Load), firstWins, func(r *records) error {
		err := r.addFile(file, l.config.Folders, set.room(), func(input io.Reader) error {
			if layout.IsJSON() {
				return r.readJSON(input, set.Type, layout)
			}
			return r.readCSV(input, set.Type)
		})
		if set.IsState && (errors.Is(err, errNotFound) || errors.Is(err, fs.ErrNotExist)) {
			return nil
		}
		return err
	})
	return err
}

// A Value is what a dataset holds beside an entry: its reputation or, if it was read from JSON, its object.
type Value []byte

// Reputation returns the value of an entry in CSV, which is 0 if its line has none.
func (v Value) Reputation() int64 {
	n, _ := binary.Uvarint(v)
	return int64(n)
}

// Find looks for an entry. With domains, it also looks for each tail of the key that begins
// with a dot: for www.example.com, that is .example.com and then .com.
func (s *Dataset) Find(key []byte, domains bool) (value Value, found bool) {
	found = anyTail(key, domains, func(tail []byte) bool {
		value, found = s.table.get(tail)
		return found
	})
	return value, found
}

// maxLabels is the most parent domains that a name of DNS can have.
const maxLabels = 126

func anyTail(key []byte, domains bool, holds func([]byte) bool) bool {
	if holds(key) {
		return true
	}
	for i, labels := 1, 0; domains && i < len(key) && labels < maxLabels; i++ {
		if key[i] == '.' && key[i-1] != '.' {
			if labels++; holds(key[i:]) {
				return true
			}
		}
	}
	return false
}
