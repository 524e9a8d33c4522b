package main

import (
	"bytes"
	"os"
	"testing"
)

func TestSampleIsCurrent(t *testing.T) {
	stored, err := os.ReadFile("../sample.pcap")
	if err != nil {
		t.Fatal(err)
	}
	if !bytes.Equal(stored, sample()) {
		t.Error("sample.pcap is not what this program writes: run go generate ./examples/sample")
	}
}
