package ber

import (
	"bytes"
	"encoding/asn1"
	"testing"
)

func read(text string) Element {
	e, _ := Read([]byte(text))
	return e
}

func TestLengths(t *testing.T) {
	for text, want := range map[string]int{
		"\x04\x01a": 3, "\x04\x84\x00\x00\x00\x01a": 7, "\x04\x82\x01\x00": 260, "\x04\x89" + string(make([]byte, 9)): 11,
		"": 0, "\x04": 0, "\x30\x80": 0, "\x04\x82\x01": 0, "\x04\x84\xff\xff\xff\xff": 0,
	} {
		if got := Size([]byte(text)); got != want {
			t.Errorf("%q: size %d, want %d", text, got, want)
		}
	}
}

func TestNavigation(t *testing.T) {
	e := read("\x30\x20\x04\x00\xa1\x03\x02\x01\x80\x04\x09ab")
	if n, ok := e.Field(1).Int(); n != -128 || !ok || !e.IsCut {
		t.Errorf("got %d, %v in %+v", n, ok, e)
	}
	if !e.At(0).Exists() || string(e.At(2).Content) != "ab" || e.At(3).Exists() || e.Field(2).Field(0).Exists() || e.If(Integer).Exists() {
		t.Errorf("wrong children in %+v", e)
	}
}

// FuzzRead holds the reader against encoding/asn1, on what that accepts.
func FuzzRead(f *testing.F) {
	for _, seed := range []string{"\x02\x02\xff\x7f", "\x06\x06\x2b\x06\x01\x82\x37\x01", "\x06\x02\x88\x37", "\x30\x03\x02\x01\x00"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		e, rest := Read(data)
		text := e.AppendOID(nil)
		if len(text) > e.MaxOIDText() {
			t.Fatalf("%q is longer than promised", text)
		}
		var raw asn1.RawValue
		if want, err := asn1.Unmarshal(data, &raw); err == nil && raw.Tag < 0x1f && (!bytes.Equal(e.Content, raw.Bytes) || !bytes.Equal(rest, want)) {
			t.Fatalf("got %+v, want %+v", e, raw)
		}
		var number int64
		if _, err := asn1.Unmarshal(data, &number); err == nil {
			if got, ok := e.Int(); got != number || !ok {
				t.Fatalf("got %d, want %d", got, number)
			}
		}
		var oid asn1.ObjectIdentifier
		if _, err := asn1.Unmarshal(data, &oid); err == nil && string(text) != oid.String() {
			t.Fatalf("got %s, want %s", text, oid)
		}
	})
}
