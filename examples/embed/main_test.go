package main

import (
	"regexp"
	"strings"
	"testing"
)

func TestSample(t *testing.T) {
	var out strings.Builder
	if err := run(t.Context(), &out, "../sample.pcap", nil); err != nil || !regexp.MustCompile(`sid \d+ ".*\n +[1-9]\d*  alerts`).MatchString(out.String()) {
		t.Errorf("error %v, output:\n%s", err, &out)
	}
}
