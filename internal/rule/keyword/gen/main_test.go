package main

import (
	"bytes"
	"testing"

	"github.com/dpimatch/dpimatch/internal/rule/keyword"
)

// TestEveryKeywordIsListed does not read the page in docs: CI compares that.
func TestEveryKeywordIsListed(t *testing.T) {
	text, err := manual("../table.go")
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range keyword.Names() {
		if !bytes.Contains(text, []byte(code(name))) {
			t.Errorf("%s is missing", name)
		}
	}
	if again, _ := manual("../table.go"); !bytes.Equal(text, again) {
		t.Error("the page differs from run to run")
	}
}
