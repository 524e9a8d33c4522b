// Package overwrite keeps a slip of the hand from destroying a file. Every command passes all its
// outputs to [Check], once its inputs are in the record of package inputs and before it writes.
package overwrite

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/dpimatch/dpimatch/internal/base/inputs"
	"github.com/dpimatch/dpimatch/internal/capture/pcapfile"
)

// An Output is a file that a run is about to write.
type Output struct {
	Flag      string // which names it in messages
	Path      string // empty if it is not wanted
	IsCapture bool   // it takes packets, and so may replace an earlier capture

	opened *os.File
}

// Stdout returns standard output, which a shell may have pointed at any file.
func Stdout(file *os.File) Output {
	return Output{Flag: "standard output", Path: file.Name(), opened: file}
}

// A Refusal is the error of Check. It is wrong usage.
type Refusal struct{ error }

// Check refuses an output that is an input, that is the same file as another output, or that would
// put something else than packets into a capture. Files are compared by identity, not by name.
func Check(outputs ...Output) error {
	places := make([]place, len(outputs))
	for i, o := range outputs {
		places[i] = o.locate()
		for j, earlier := range places[:i] {
			if places[i].is(earlier) {
				return Refusal{fmt.Errorf("%s and %s name the same file", outputs[j].Flag, o.Flag)}
			}
		}
		if err := o.checkExisting(places[i].file); err != nil {
			return Refusal{err}
		}
	}
	return nil
}

func (o Output) checkExisting(file fs.FileInfo) error {
	if file == nil {
		return nil
	}
	subject := o.Path
	if o.opened != nil {
		subject = "the file behind " + o.Flag
	}
	switch name, isInput := inputs.Find(file); {
	case isInput && name == subject:
		return fmt.Errorf("%s is an input, so it cannot take the output", subject)
	case isInput:
		return fmt.Errorf("%s is an input (%s), so it cannot take the output", subject, name)
	case !o.IsCapture && file.Mode().IsRegular() && holdsCapture(o.Path):
		return fmt.Errorf("%s is a capture, which the output would destroy", subject)
	}
	return nil
}

func holdsCapture(path string) bool {
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	_, err = pcapfile.NewReader(file)
	return err == nil
}

// A place is a file that exists, or else a name in a folder. It is zero for a device or a
// socket, which can be shared and has nothing to lose.
type place struct {
	file, folder fs.FileInfo
	name         string
}

func (p place) is(other place) bool {
	return os.SameFile(p.file, other.file) || p.name == other.name && os.SameFile(p.folder, other.folder)
}

func (o Output) locate() place {
	if o.Path == "" {
		return place{}
	}
	file, err := os.Stat(o.Path)
	if o.opened != nil {
		file, err = o.opened.Stat()
	}
	switch {
	case err != nil:
		return locateNew(o.Path)
	case file.Mode()&(fs.ModeDevice|fs.ModeSocket|fs.ModeDir) != 0:
		return place{}
	}
	return place{file: file}
}

// locateNew returns where a file would be created. Paths are not cleaned, since "link/.." need
// not be ".".
func locateNew(path string) place {
	const maxLinks = 255
	folder, name := filepath.Split(path)
	for range maxLinks {
		target, err := os.Readlink(folder + name)
		if err != nil {
			break
		}
		if !filepath.IsAbs(target) {
			target = folder + target
		}
		folder, name = filepath.Split(target)
	}
	info, _ := os.Stat(folder + ".") // without its folder, the file cannot be created
	return place{folder: info, name: name}
}

// IsStdout reports whether the file at path is the one that standard output goes to.
func IsStdout(path string) bool {
	return Output{Path: path}.locate().is(Stdout(os.Stdout).locate())
}
