package unpack

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
	"github.com/ulikunitz/xz"
)

// must is for writers to memory, which do not fail.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func compressed(open func(io.Writer) io.WriteCloser) func(string) string {
	return func(text string) string {
		var out bytes.Buffer
		w := open(&out)
		must(io.WriteString(w, text))
		must(0, w.Close())
		return out.String()
	}
}

var (
	gzipped = compressed(func(w io.Writer) io.WriteCloser { return gzip.NewWriter(w) })
	inZstd  = compressed(func(w io.Writer) io.WriteCloser { return must(zstd.NewWriter(w)) })
	inXZ    = compressed(func(w io.Writer) io.WriteCloser { return must(xz.NewWriter(w)) })
	inLZ4   = compressed(func(w io.Writer) io.WriteCloser { return lz4.NewWriter(w) })
)

// tarOf and zipOf take names and contents in turn.
func tarOf(files ...string) string {
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for ; len(files) > 0; files = files[2:] {
		if target, isLink := strings.CutPrefix(files[1], "->"); isLink {
			must(0, w.WriteHeader(&tar.Header{Name: files[0], Typeflag: tar.TypeSymlink, Linkname: target}))
			continue
		}
		must(0, w.WriteHeader(&tar.Header{Name: files[0], Size: int64(len(files[1]))}))
		must(io.WriteString(w, files[1]))
	}
	must(0, w.Close())
	return out.String()
}

// withoutMagic turns a tarball's first header into the oldest format.
func withoutMagic(tarball string) string {
	out := []byte(tarball)
	clear(out[257:tarHeaderSize])
	copy(out[148:], "        ")
	sum := 0
	for _, c := range out[:tarHeaderSize] {
		sum += int(c)
	}
	copy(out[148:], fmt.Sprintf("%06o\x00", sum))
	return string(out)
}

func zipOf(files ...string) string {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for ; len(files) > 0; files = files[2:] {
		must(io.WriteString(must(w.Create(files[0])), files[1]))
	}
	must(0, w.Close())
	return out.String()
}

func rawZip(header zip.FileHeader, stored string) string {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	header.CompressedSize64 = uint64(len(stored))
	must(io.WriteString(must(w.CreateRaw(&header)), stored))
	must(0, w.Close())
	return out.String()
}

// list returns "name=content" or "name! error" for each member, with no more than the start of a content.
func list(file *os.File) string {
	var all []string
	for m, err := range new(Unpacker).Members(file) {
		var content []byte
		if err == nil {
			content, err = io.ReadAll(io.LimitReader(m, 16))
		}
		if err != nil {
			all = append(all, fmt.Sprint(m.Name, "! ", err))
		} else {
			all = append(all, fmt.Sprintf("%s=%s", m.Name, strings.Trim(string(content), "\x00")))
		}
	}
	return strings.Join(all, " | ")
}

func saved(t testing.TB, content string) *os.File {
	name := filepath.Join(t.TempDir(), "input")
	must(0, os.WriteFile(name, []byte(content), 0o600))
	file := must(os.Open(name))
	t.Cleanup(func() { file.Close() })
	return file
}

func piped(t *testing.T, content string) *os.File {
	r, w, err := os.Pipe()
	must(0, err)
	go func() {
		defer w.Close()
		_, _ = io.WriteString(w, content) // the reader may refuse it
	}()
	t.Cleanup(func() { r.Close() })
	return r
}

func TestMembers(t *testing.T) {
	const helloInBzip2 = "BZh91AY&SY\x19\x31\x65\x3d\x00\x00\x00\x81\x00\x02\x44\xa0\x00\x21\x9a\x68\x33\x4d\x07\x33\x8b\xb9\x22\x9c\x28\x48\x0c\x98\xb2\x9e\x80"
	tarball := gzipped(tarOf("b", "2", "./d/a", "1"))
	deep := "x"
	for range maxDepth + 1 {
		deep = gzipped(deep)
	}
	hugeWindow := []byte(inXZ("x"))
	hugeWindow[bytes.Index(hugeWindow, []byte("\x21\x01"))+2] = 40
	zeros := strings.Repeat(gzipped(string(make([]byte, 8<<20))), 40)
	var bombHead bytes.Buffer
	must(0, tar.NewWriter(&bombHead).WriteHeader(&tar.Header{Name: "z", Size: 1 << 40}))

	for name, c := range map[string]struct{ input, want string }{
		"plain":                 {"hello", "=hello"},
		"empty":                 {"", "="},
		"gzip":                  {gzipped("hello"), "=hello"},
		"zstd":                  {inZstd("hello"), "=hello"},
		"bzip2":                 {helloInBzip2, "=hello"},
		"xz, in two streams":    {inXZ("hel") + inXZ("lo"), "=hello"},
		"lz4, in two frames":    {inLZ4("hel") + inLZ4("lo"), "=hello"},
		"tarball":               {tarball, "b=2 | d/a=1"},
		"zip":                   {zipOf("b", "2", "d/", "", `d\a.gz`, gzipped("1"), "__MACOSX/._b", "x", "../up", "3"), "up=3 | b=2 | d/a.gz=1"},
		"zstd as zip's own":     {rawZip(zip.FileHeader{Name: "a", Method: 93, UncompressedSize64: 1}, inZstd("1")), "a=1"},
		"one in another":        {inXZ(tarOf("x.zip", zipOf("y.tgz", tarball), "c", "3")), "x.zip/y.tgz/b=2 | x.zip/y.tgz/d/a=1 | c=3"},
		"link":                  {tarOf("l", "->a", "a", "1"), "l! it is a link inside an archive | a=1"},
		"cut tarball":           {tarball[:len(tarball)-4], "b=2 | d/a=1 | ! the tarball is cut short or damaged: unexpected EOF"},
		"cut zip":               {zipOf("a", "1")[:50], "! the zip archive is cut short or damaged"},
		"cut member":            {zipOf("a", "\x1f\x8b\x08\x00", "b", "2"), "a! the compressed file is cut short or damaged: unexpected EOF | b=2"},
		"encrypted":             {rawZip(zip.FileHeader{Name: "a", Flags: 1}, "x"), "! the zip archive is encrypted (1 of its files); unpack it with unzip -P"},
		"unknown method":        {rawZip(zip.FileHeader{Name: "a", Method: 9}, "x"), "a! zip's method of compression 9 is not supported"},
		"7z":                    {"7z\xbc\xaf\x27\x1c\x00\x04", "! it is a 7z archive; unpack it with 7z x"},
		"split zip":             {"PK\x07\x08PK\x03\x04", "! it begins a split zip archive"},
		"lzma":                  {"\x5d\x00\x00\x80\x00", "! it is in the lzma format"},
		"zstd with huge window": {"\x28\xb5\x2f\xfd\x00\xa0\x09\x00\x00x", "! zstd needs a window of more than 128 MB"},
		"tarball of Unix V7":    {withoutMagic(tarOf("a", "1")), "a=1"},
		"line break in a name":  {tarOf("a\nb", "1"), `a\x0ab=1`},
		"too deep":              {deep, "! it is packed more than 6 times over"},
		"xz with huge window":   {string(hugeWindow), "! xz needs a window of 4095 MB"},
		"bomb":                  {gzipped(bombHead.String()) + zeros, "z= | ! the archive unpacks to over 500 times its size"},
	} {
		for source, file := range map[string]*os.File{"file": saved(t, c.input), "pipe": piped(t, c.input)} {
			got := list(file)
			if isFault := strings.Contains(c.want, "!"); got != c.want && (!isFault || !strings.HasPrefix(got, c.want)) {
				t.Errorf("%s from a %s:\n got %s\nwant %s", name, source, got, c.want)
			}
		}
	}
}

func FuzzMembers(f *testing.F) {
	for _, seed := range []string{tarOf("a", "1"), zipOf("a", gzipped("1")), inXZ("1"), inLZ4("1"), inZstd("1")} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, input string) {
		if first, again := list(saved(t, input)), list(saved(t, input)); first != again {
			t.Errorf("%s, and then %s", first, again)
		}
	})
}
