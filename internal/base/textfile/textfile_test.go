package textfile

import "testing"

func TestDecode(t *testing.T) {
	for name, saved := range map[string]string{
		"clean":        "café\n€\n",
		"mark":         "\ufeffcafé\n€\n",
		"line ends":    "café\r\n€\r",
		"end of file":  "café\n€\n\x1a",
		"Windows-1252": "caf\xe9\n\x80\n",
		"mixed":        "café\n\x80\n",
		"UTF-16LE":     "\xff\xfec\x00a\x00f\x00\xe9\x00\r\x00\n\x00\xac\x20\n\x00",
		"UTF-16BE":     "\xfe\xff\x00c\x00a\x00f\x00\xe9\x00\n\x20\xac\x00\n",
		"no mark":      "c\x00a\x00f\x00\xe9\x00\n\x00\xac\x20\n\x00",
	} {
		if got := Decode([]byte(saved)); got != "café\n€\n" || IsBinary(saved) {
			t.Errorf("%s: got %q, binary %v", name, got, IsBinary(saved))
		}
	}
}

func TestNormalizeKeepsBytes(t *testing.T) {
	if got := Normalize("caf\xe9\r\n"); got != "caf\xe9\n" {
		t.Errorf("got %q", got)
	}
}
