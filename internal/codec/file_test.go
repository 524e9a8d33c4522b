package codec

import (
	"bytes"
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

func open(t *testing.T, data []byte) *File {
	t.Helper()
	path := filepath.Join(t.TempDir(), "compiled")
	if err := os.WriteFile(path, data, 0o666); err != nil {
		t.Fatal(err)
	}
	file, err := Open(path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { file.Close() })
	return file
}

func TestOpenTellsTheKind(t *testing.T) {
	for start, want := range map[string]Kind{
		"\x89DPIMPT\nrest": Patterns, "DPIRULESrest": Rules, "DPIRULE": Unknown, "": Unknown, "alert tcp any any": Unknown,
	} {
		if got := open(t, []byte(start)).Kind; got != want {
			t.Errorf("%q: got %v, want %v", start, got, want)
		}
	}
}

func TestLargeFileIsReadInOneAllocation(t *testing.T) {
	format, want := Format{Kind: Rules, Version: 1}, make([]byte, trustedLength+1<<20)
	var written bytes.Buffer
	if err := format.Write(&written, want); err != nil {
		t.Fatal(err)
	}
	file := open(t, written.Bytes())
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	got, err := format.Read(file)
	runtime.ReadMemStats(&after)
	if err != nil || !bytes.Equal(got, want) {
		t.Fatalf("read %d of %d bytes: %v", len(got), len(want), err)
	}
	if allocated := after.TotalAlloc - before.TotalAlloc; allocated > uint64(len(want))+1<<20 {
		t.Errorf("allocated %d bytes to read %d", allocated, len(want))
	}
}
