// Package fileset finds capture files and opens them, also in archives. It shares them out among
// shards, and puts rotated ones in time order.
package fileset

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/zeebo/xxh3"

	"github.com/dpimatch/dpimatch/internal/base/folder"
	"github.com/dpimatch/dpimatch/internal/base/inputs"
	"github.com/dpimatch/dpimatch/internal/base/unpack"
	"github.com/dpimatch/dpimatch/internal/capture/pcapfile"
)

// Stdin is the path of standard input.
const Stdin = "-"

// A File is a capture that is yet to be read.
type File struct {
	Path     string
	Size     int64
	IsStream bool // a pipe or a device, which can be read only once
	// IsIncidental marks a file that lies in a folder or an archive and is not named like
	// a capture. It is no fault if it turns out not to be one.
	IsIncidental bool

	// key names the file wherever its folder is mounted.
	key string
	// For a member of an archive: the file that holds it, and its place there, from 1.
	archive string
	member  int
}

// IsMember reports whether the file lies in an archive.
func (f File) IsMember() bool { return f.member > 0 }

// A passedOver error names a file that is or may hold a capture, and is rightly not read. It is no fault.
type passedOver struct{ path, why string }

func (e passedOver) Error() string { return fmt.Sprintf("warning: %s: passed over: %s", e.path, e.why) }

// Open opens the file, or returns os.Stdin.
func (f File) Open() (*os.File, error) {
	if f.Path == Stdin {
		return os.Stdin, nil
	}
	return os.Open(f.Path)
}

// Expect puts the file in the record of inputs, before it is opened.
func (f File) Expect() {
	if f.Path == Stdin {
		inputs.Stdin()
	} else {
		inputs.Expect(f.Path)
	}
}

// List returns the files at paths, those of a folder in the order of their names, each once.
// What is left out has an error: see [IsFault].
func List(paths []string) ([]File, []error) {
	var files []File
	var errs []error
	for _, path := range paths {
		if path == Stdin {
			files = append(files, File{Path: path, IsStream: true, key: path})
			continue
		}
		switch info, err := os.Stat(path); {
		case err != nil:
			errs = append(errs, plain(err))
		case info.IsDir():
			members, faults := listFolder(path)
			files, errs = append(files, members...), append(errs, faults...)
		default:
			files = append(files, File{Path: path, Size: info.Size(), IsStream: !info.Mode().IsRegular(), key: info.Name()})
		}
	}
	seen := make(map[string]bool, len(files))
	return slices.DeleteFunc(files, func(f File) bool {
		path := filepath.Clean(f.Path)
		repeated := seen[path]
		seen[path] = true
		return repeated
	}), errs
}

func listFolder(root string) (files []File, errs []error) {
	isFaulty := false
	for _, entry := range folder.List(root) {
		name := filepath.Base(entry.Path)
		switch isNamed := namedLikeCapture(name); {
		case entry.IsHidden:
			if isNamed && !strings.HasPrefix(name, "._") { // which macOS puts beside each file
				errs = append(errs, passedOver{entry.Path, "it is hidden; name it to have it read"})
			}
		case entry.Err != nil:
			errs, isFaulty = append(errs, plain(entry.Err)), true
		case entry.Info.Mode().IsRegular():
			key, _ := filepath.Rel(root, entry.Path)
			files = append(files, File{Path: entry.Path, Size: entry.Info.Size(), IsIncidental: !isNamed, key: filepath.ToSlash(key)})
		case isNamed:
			errs = append(errs, passedOver{entry.Path, "it is a pipe or a device, which could block; name it to have it read"})
		}
	}
	if len(files) == 0 && !isFaulty {
		errs = append(errs, fmt.Errorf("%s: the folder holds no capture", filepath.Clean(root)))
	}
	return files, errs
}

// namedLikeCapture accepts a.pcap, a.cap, a.pcapng.gz, and rotated a.pcap3 or a.pcap.3.
func namedLikeCapture(name string) bool {
	ending := filepath.Ext(strings.TrimRight(unpack.PlainName(name), ".0123456789"))
	return slices.Contains([]string{".pcap", ".pcapng", ".cap", ".erf", ".snoop"}, ending)
}

// Judge words the outcome of reading f. It reports whether that is simply some other kind of file.
func (f File) Judge(err error) (isOther bool, fault error) {
	switch isLink := errors.Is(err, unpack.ErrLink); {
	case err == nil:
		return false, nil
	case f.IsIncidental && (isLink || errors.Is(err, pcapfile.ErrFormat) && !errors.Is(err, pcapfile.ErrForeign)):
		return true, nil
	case isLink, f.IsIncidental && unpack.IsSealed(err) && !namedLikeCapture(strings.TrimSuffix(f.Path, filepath.Ext(f.Path))): // as a.pcap.7z is
		return true, passedOver{f.Path, err.Error()}
	}
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	if f.Path == Stdin {
		return false, fmt.Errorf("standard input: %w", err)
	}
	return false, fmt.Errorf("%s: %w", f.Path, err)
}

// plain turns "stat PATH: cause" into "PATH: cause".
func plain(err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("%s: %w", pathError.Path, pathError.Err)
	}
	return err
}

// IsFault reports whether err is more than a warning.
func IsFault(err error) bool {
	_, isWarning := errors.AsType[passedOver](err)
	return !isWarning
}

// IsDamage reports whether err is a fault in a file's own bytes, which reading
// it again cannot mend.
func IsDamage(err error) bool {
	_, isPacking := errors.AsType[unpack.Fault](err)
	return isPacking || errors.Is(err, pcapfile.ErrFormat) || errors.Is(err, pcapfile.ErrTruncated) || errors.Is(err, pcapfile.ErrCorrupt)
}

// Share returns the files that belong to shard index of count. That depends on
// a file's name alone, so it stays the same as an archive grows.
func Share(files []File, index, count int) []File {
	return slices.DeleteFunc(slices.Clone(files), func(f File) bool {
		return xxh3.HashString(f.key)%uint64(count) != uint64(index)
	})
}
