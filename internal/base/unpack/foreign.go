package unpack

import (
	"errors"
	"fmt"
	"strings"
)

// A sealed file may be sound, but it takes another tool or a key to see what it holds.
type sealed struct{ error }

func sealedf(format string, args ...any) error { return Fault{sealed{fmt.Errorf(format, args...)}} }

// IsSealed reports whether err says that a file is encrypted, or packed in a way that is not read.
func IsSealed(err error) bool {
	_, isSealed := errors.AsType[sealed](err)
	return isSealed
}

// foreignFormats are the ways of packing that are not read, by their first bytes.
var foreignFormats = []struct {
	advice string
	magics []string
}{
	{"it is a 7z archive; unpack it with 7z x", []string{"7z\xbc\xaf\x27\x1c"}},
	{"it is a RAR archive; unpack it with unrar x", []string{"Rar!\x1a\x07"}},
	{"it begins a split zip archive; join that with zip -s 0 NAME.zip --out WHOLE.zip", []string{"PK\x07\x08"}},
	{"it is in the lzma format; unpack it with xz -d", []string{"\x5d\x00\x00"}},
	{"it is in the lzip format; unpack it with lzip -d", []string{"LZIP\x01"}},
	{"it is in the lzop format; unpack it with lzop -d", []string{"\x89LZO\x00"}},
	{"it is in the format of compress; unpack it with gzip -d", []string{"\x1f\x9d"}},
	{"it is encrypted; decrypt it with openssl enc -d", []string{"Salted__"}},
	{"it is encrypted; decrypt it with age -d", []string{"age-encryption.org/", "-----BEGIN AGE ENCRYPTED"}},
	{"it is encrypted; decrypt it with gpg -d", []string{
		"-----BEGIN PGP MESSAGE",
		"\x8c\x0d\x04",                                             // with a passphrase
		"\x85\x01\x0c\x03", "\x85\x01\x8c\x03", "\x85\x02\x0c\x03", // for an RSA key of 2048, 3072 or 4096 bits
		"\x84\x5e\x03", // for a Curve25519 key
	}},
}

func foreign(head string) error {
	for _, format := range foreignFormats {
		for _, magic := range format.magics {
			if strings.HasPrefix(head, magic) {
				return sealedf("%s", format.advice)
			}
		}
	}
	return nil
}
