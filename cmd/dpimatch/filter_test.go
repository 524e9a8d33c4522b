package main

import (
	"testing"
	"time"
)

func TestParseTime(t *testing.T) {
	noon := time.Date(2025, time.March, 1, 12, 0, 0, 0, time.UTC)
	for text, after := range map[string]time.Duration{
		"2025-03-01": -12 * time.Hour, "2025-03-01 12:00": 0, "2025-03-01T12:00:05.25Z": 5250 * time.Millisecond,
		"2025-03-01T13:00+01:00": 0, "2025-03-01T12:00:00.000001+0000": time.Microsecond, "2025-03-01 12:00:00 UTC": 0,
		"2025-03-01 07:00:00 -0500": 0, "1740830400": 0, "1740830400.000001": time.Microsecond, "90m": -90 * time.Minute, "-2h": -2 * time.Hour,
	} {
		if got, ok := parseTime(text, noon); !ok || !got.Equal(noon.Add(after)) {
			t.Errorf("%s: got %v, %v", text, got, ok)
		}
	}
	for _, text := range []string{"", "noon", "12:00", "2025", "20250301", "2025-02-30", "03/01/2025", "1740830400000"} {
		if got, ok := parseTime(text, noon); ok {
			t.Errorf("%q was taken for %v", text, got)
		}
	}
}
