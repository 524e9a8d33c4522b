package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"io"
	"os"
	"strings"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/ulikunitz/xz"
)

// packCommand is "pack ARCHIVE FILE...": it writes a .zip, a .tar.xz, or an .xz of one file.
func packCommand(ts *testscript.TestScript, _ bool, args []string) {
	var packed bytes.Buffer
	write := func(w io.Writer, name string) {
		_, err := io.WriteString(w, ts.ReadFile(name))
		ts.Check(err)
	}
	compressor, err := xz.NewWriter(&packed)
	ts.Check(err)
	switch {
	case strings.HasSuffix(args[0], ".zip"):
		packed.Reset()
		archive := zip.NewWriter(&packed)
		for _, name := range args[1:] {
			w, err := archive.Create(name)
			ts.Check(err)
			write(w, name)
		}
		ts.Check(archive.Close())
	case strings.HasSuffix(args[0], ".tar.xz"):
		archive := tar.NewWriter(compressor)
		for _, name := range args[1:] {
			ts.Check(archive.WriteHeader(&tar.Header{Name: name, Size: int64(len(ts.ReadFile(name)))}))
			write(archive, name)
		}
		ts.Check(archive.Close())
		ts.Check(compressor.Close())
	default:
		write(compressor, args[1])
		ts.Check(compressor.Close())
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), packed.Bytes(), 0o666))
}
