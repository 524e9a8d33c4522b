package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestBanners(t *testing.T) {
	const want = `testdata/ssh: pattern 1 protocol="2.0" product="OpenSSH" version="9.2p1" system="Debian"
testdata/mail: pattern 2 host="mail.example.org" product="Postfix"
testdata/web: pattern 4 product="nginx" version="1.22.1"
testdata/vnc: pattern 100 protocol="RFB" version="003.008"
testdata/other: unknown
`
	var out strings.Builder
	err := run(t.Context(), &out, "services.txt", strings.Fields("testdata/ssh testdata/mail testdata/web testdata/vnc testdata/other"))
	if err != nil || out.String() != want {
		t.Errorf("error %v, output:\n%s", err, &out)
	}
}

func TestBinaryBanner(t *testing.T) {
	path := filepath.Join(t.TempDir(), "banner")
	if err := os.WriteFile(path, []byte("\xe9\x00\x00\x00\n10.11.6-MariaDB-0\x00\xff"), 0o666); err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	err := run(t.Context(), &out, "services.txt", []string{path})
	if err != nil || !strings.HasSuffix(out.String(), `pattern 5 version="10.11.6" product="MariaDB"`+"\n") {
		t.Errorf("error %v, output:\n%s", err, &out)
	}
}
