// Package atomicfile writes a file completely or not at all.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Write makes the file at path from what fill writes, through a buffer. If
// anything fails, a file that was there stays as it was.
func Write(path string, fill func(io.Writer) error) error {
	file, err := Create(path)
	if err != nil {
		return err
	}
	defer file.Discard()
	buffered := bufio.NewWriterSize(file, 64<<10)
	if err := fill(buffered); err != nil {
		return err
	}
	if err := buffered.Flush(); err != nil {
		return err
	}
	return file.Commit()
}

// A File is written without a name, or where that cannot be done under a
// hidden one, and gets its own on Commit.
type File struct {
	file    *os.File
	path    string // as the user gave it
	target  string // empty if file is the target itself
	hidden  string // the name before the last step
	unnamed bool
}

// Create starts a file. A device or a pipe, which cannot be replaced, is
// written directly; a symbolic link is followed.
func Create(path string) (*File, error) {
	f := &File{path: path}
	old, err := os.Stat(path)
	if err == nil && !old.Mode().IsRegular() {
		f.file, err = os.OpenFile(path, os.O_WRONLY, 0)
		return f, err
	}
	if f.target, err = filepath.EvalSymlinks(path); err != nil {
		f.target = path
	}
	f.hidden = filepath.Join(filepath.Dir(f.target), ".dpimatch-"+rand.Text()[:12]+".tmp")
	if f.file, f.unnamed = createUnnamed(filepath.Dir(f.target)); !f.unnamed {
		if f.file, err = os.OpenFile(f.hidden, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666); err != nil {
			return nil, f.named("create", err)
		}
	}
	if old != nil {
		_ = f.file.Chmod(old.Mode().Perm()) // not every file system has modes
	}
	return f, nil
}

func (f *File) Write(p []byte) (int, error) {
	n, err := f.file.Write(p)
	return n, f.named("write", err)
}

// Commit puts the file in place, once its bytes are on the disk.
func (f *File) Commit() error {
	if f.target == "" {
		return f.file.Close()
	}
	defer f.Discard()
	err := f.file.Sync()
	if err == nil && f.unnamed {
		err = giveName(f.file, f.hidden)
	}
	if err := errors.Join(err, f.file.Close()); err != nil {
		return f.named("write", err)
	}
	return f.named("create", os.Rename(f.hidden, f.target))
}

// Discard gives the file up. After Commit it does nothing.
func (f *File) Discard() {
	f.file.Close()
	if f.target != "" {
		os.Remove(f.hidden)
	}
}

// named puts the user's path in place of the hidden one.
func (f *File) named(operation string, err error) error {
	if err == nil {
		return nil
	}
	if inner, ok := errors.AsType[*fs.PathError](err); ok {
		err = inner.Err
	} else if inner, ok := errors.AsType[*os.LinkError](err); ok {
		err = inner.Err
	}
	return &fs.PathError{Op: operation, Path: f.path, Err: err}
}
