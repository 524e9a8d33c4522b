package list

import (
	"bufio"
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/dpimatch/dpimatch/internal/base/inputs"
)

// Saved returns the datasets that are to be saved, by name.
func (l *Library) Saved() (sets []*Dataset) {
	for _, name := range slices.Sorted(maps.Keys(l.datasets)) {
		if set := l.datasets[name]; set.Save != "" && set.Type != "" && set.load() == nil {
			sets = append(sets, set)
		}
	}
	return sets
}

// Open has a new Store keep its sets in a folder, and reads the state of a Library's datasets from there.
func (s *Store) Open(folder string, l *Library) error {
	root, err := os.OpenRoot(folder)
	if err != nil {
		return err
	}
	defer root.Close()
	s.folder = folder
	for _, set := range l.Saved() {
		if err := refuseOverwrite(root, set); err != nil {
			return s.named(set, err)
		}
		if _, err := s.changesOf(set); err != nil {
			return err
		}
	}
	return nil
}

func (s *Store) named(set *Dataset, err error) error {
	if err == nil {
		return nil
	}
	if inner, ok := errors.AsType[*fs.PathError](err); ok {
		err = inner.Err
	}
	return fmt.Errorf("dataset %s: %s: %w", set.Name, filepath.Join(s.folder, set.Save), err)
}

// readState returns what the last run saved of a dataset, or nil.
func (s *Store) readState(set *Dataset) (*table, error) {
	if s.folder == "" || !set.IsState {
		return nil, nil
	}
	var all records
	file := File{Name: set.Save, isState: true}
	err := file.readBelow(s.folder, all.reader(set.room(), func(input io.Reader) error { return all.readCSV(input, set.Type) }))
	if errors.Is(err, errNotFound) {
		return nil, nil
	} else if err != nil {
		return nil, s.named(set, err)
	}
	return newTable(all, firstWins)
}

// Save writes each set that has a file, whole or not at all. Without a folder it does nothing.
func (s *Store) Save() error {
	if s.folder == "" {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	root, err := os.OpenRoot(s.folder)
	if err != nil {
		return err
	}
	defer root.Close()
	var errs []error
	for _, c := range s.sets {
		if c.dataset.Save != "" {
			errs = append(errs, s.named(c.dataset, c.save(root)))
		}
	}
	return errors.Join(errs...)
}

// refuseOverwrite keeps a rule from saving over anything but an earlier version of its set:
// a capture, a rule file, another rule's list, the run's alerts, or a file of the user's.
func refuseOverwrite(root *os.Root, set *Dataset) error {
	info, err := root.Stat(set.Save)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return err
	case !info.Mode().IsRegular():
		return errNotRegular
	}
	if name, isInput := inputs.FindBesidesState(info); isInput {
		return fmt.Errorf("saving would destroy the input %s", name)
	}
	file, err := root.Open(set.Save)
	if err != nil {
		return err
	}
	return readFile(file, func(input io.Reader, _ int64) error {
		if err := checkFirstEntry(input, set.Type); err != nil {
			return fmt.Errorf("saving would destroy a file that is no such list: %w", err)
		}
		return nil
	})
}

func checkFirstEntry(input io.Reader, t Type) error {
	isEntry := false
	err := eachRow(input, func(fields [][]byte) error {
		_, err := t.decode(nil, fields[0])
		isEntry = err == nil
		return cmp.Or(err, io.EOF) // which stops the reading
	})
	if isEntry {
		return nil
	}
	return err
}

// save does not use package atomicfile, which follows links.
func (c *changes) save(root *os.Root) error {
	name := c.dataset.Save
	if err := errors.Join(refuseOverwrite(root, c.dataset), root.MkdirAll(filepath.Dir(name), 0o777)); err != nil {
		return err
	}
	hidden := filepath.Join(filepath.Dir(name), ".dpimatch-"+rand.Text()[:12]+".tmp")
	file, err := root.OpenFile(hidden, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	if old, err := root.Stat(name); err == nil {
		_ = file.Chmod(old.Mode().Perm()) // not every file system has modes
	}
	if err = errors.Join(c.write(file), file.Sync(), file.Close()); err == nil {
		err = root.Rename(hidden, name)
	}
	if err != nil {
		_ = root.Remove(hidden)
	}
	return err
}

// write gives the entries that were loaded in their order, and then the new ones sorted.
func (c *changes) write(w io.Writer) error {
	out, set := bufio.NewWriter(w), c.dataset
	line := func(key []byte, value Value) {
		text := set.Type.encode(out.AvailableBuffer(), key)
		if len(value) > 0 && !set.Layout.IsJSON() {
			text = fmt.Append(text, ",", value.Reputation())
		}
		_, _ = out.Write(append(text, '\n')) // Flush has the error
	}
	for key := range c.base().all {
		if _, differs := c.differs[string(key)]; !differs {
			value, _ := c.base().get(key)
			line(key, value)
		}
	}
	for _, key := range slices.Sorted(maps.Keys(c.differs)) {
		if c.differs[key] {
			line([]byte(key), nil)
		}
	}
	return out.Flush()
}
