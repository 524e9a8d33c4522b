package list

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"io"
	"os"
	"path/filepath"
	"testing"
)

func writeFiles(t *testing.T, folder string, files map[string]string) {
	t.Helper()
	for name, text := range files {
		name = filepath.Join(folder, name)
		if err := os.MkdirAll(filepath.Dir(name), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(name, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
}

func link(t *testing.T, target, name string) {
	t.Helper()
	if err := os.Symlink(target, name); err != nil {
		t.Fatal(err)
	}
}

func tarball(name, text string) string {
	var data bytes.Buffer
	zipped := gzip.NewWriter(&data)
	archive := tar.NewWriter(zipped)
	_ = archive.WriteHeader(&tar.Header{Name: name, Size: int64(len(text))})
	_, _ = io.WriteString(archive, text)
	_, _ = archive.Close(), zipped.Close()
	return data.String()
}

func zipped(name, text string) string {
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	member, _ := archive.Create(name)
	_, _ = io.WriteString(member, text)
	_ = archive.Close()
	return data.String()
}

func TestWhereARuleMayRead(t *testing.T) {
	top := t.TempDir()
	t.Chdir(top)
	writeFiles(t, top, map[string]string{
		"rules/a.rules": "", "rules/own": "own", "rules/sub/deep": "deep", "feeds/feed": "feed", "outside": "outside",
		"set.tar.gz": tarball("./rules/packed", "packed"),
		"set.zip":    zipped("rules/packed", "zipped"), "both.zip": zipped("set.tar.gz", tarball("packed", "nested")),
	})
	link(t, "../outside", "rules/out")
	link(t, top, "rules/top")
	link(t, "sub/deep", "rules/in")
	for _, c := range []struct {
		File
		want string // empty if it is refused
	}{
		{File{Name: "own", From: "rules/a.rules"}, "own"},
		{File{Name: "sub/../sub/deep", From: "rules/a.rules"}, "deep"},
		{File{Name: "in", From: "rules/a.rules"}, "deep"},
		{File{Name: "feed", From: "rules/a.rules"}, "feed"},
		{File{Name: filepath.Join(top, "feeds/feed"), From: "rules/a.rules"}, "feed"},
		{File{Name: "packed", From: "set.tar.gz/rules/a.rules"}, "packed"},
		{File{Name: "packed", From: "set.zip/rules/a.rules"}, "zipped"},
		{File{Name: "packed", From: "both.zip/set.tar.gz/a.rules"}, "nested"},
		{File{Name: "../outside", From: "rules/a.yaml", Trusted: true}, "outside"},
		{File{Name: "../outside", From: "rules/a.rules"}, ""},
		{File{Name: filepath.Join(top, "outside"), From: "rules/a.rules"}, ""},
		{File{Name: "out", From: "rules/a.rules"}, ""},
		{File{Name: "top/outside", From: "rules/a.rules"}, ""},
		{File{Name: "sub", From: "rules/a.rules"}, ""},
		{File{Name: "outside", From: "rules"}, ""}, // text from memory has no folder
		{File{Name: "outside", From: "made up"}, ""},
		{File{Name: "../../outside", From: "set.tar.gz/rules/a.rules"}, ""},
	} {
		var got []byte
		err := c.read([]string{"feeds"}, func(input io.Reader, _ int64) (err error) {
			got, err = io.ReadAll(input)
			return err
		})
		if string(got) != c.want || (err == nil) != (c.want != "") {
			t.Errorf("%+v: read %q, %v; want %q", c.File, got, err, c.want)
		}
	}
}
