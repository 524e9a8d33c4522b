package main

import (
	"errors"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/dpimatch/dpimatch/inspect"
)

// filterFlags say which packets to read.
type filterFlags struct {
	expr         exprValue
	since, until timeValue
}

func addFilterFlags(flags *pflag.FlagSet) *filterFlags {
	f := new(filterFlags)
	flags.Var(&f.expr, "filter", "read only the packets that `EXPR` selects, in tcpdump's syntax")
	flags.Var(&f.since, "since", "read only the packets from `TIME` on, such as '2025-03-01 12:00' (UTC), or 2h for two hours ago")
	flags.Var(&f.until, "until", "read only the packets before `TIME`")
	return f
}

// build returns nil if all packets are to be read.
func (f *filterFlags) build() (*inspect.Filter, error) {
	since, until := time.Time(f.since), time.Time(f.until)
	switch {
	case *f == filterFlags{}:
		return nil, nil
	case !until.IsZero() && !since.Before(until):
		return nil, usageErrorf("-since must be before -until")
	}
	filter, err := inspect.NewFilter(string(f.expr), since, until)
	if err != nil {
		return nil, usageErrorf("-filter: %v", err)
	}
	return filter, nil
}

// An exprValue is a flag that takes one filter, where a second would replace the first unseen.
type exprValue string

func (e *exprValue) Type() string   { return "string" }
func (e *exprValue) String() string { return string(*e) }

func (e *exprValue) Set(text string) error {
	if *e != "" && string(*e) != text {
		return errors.New("there is a filter already: join the two with 'and' or 'or'")
	}
	*e = exprValue(text)
	return nil
}

// A timeValue is a flag that names a moment. Without a zone it is in UTC, as alerts are.
type timeValue time.Time

func (t *timeValue) Type() string { return "time" }

func (t *timeValue) String() string {
	if time.Time(*t).IsZero() {
		return ""
	}
	return time.Time(*t).Format(time.RFC3339Nano)
}

func (t *timeValue) Set(text string) error {
	moment, ok := parseTime(strings.TrimSpace(text), time.Now())
	if !ok || moment.IsZero() { // which would stand for no limit
		return errors.New("expected a time such as '2025-03-01 12:00:05', 2025-03-01T13:00+01:00, seconds since 1970, or 2h for two hours ago")
	}
	*t = timeValue(moment)
	return nil
}

func parseTime(text string, now time.Time) (time.Time, bool) {
	// A bare number of under nine digits is more likely a year or a date than a second before 1974.
	const minSeconds = 1e8
	if seconds, err := time.ParseDuration(text + "s"); err == nil && strings.Trim(text, "0123456789.") == "" {
		return time.Unix(0, int64(seconds)), seconds >= minSeconds*time.Second
	}
	if ago, err := time.ParseDuration(text); err == nil {
		return now.Add(-ago.Abs()), !strings.HasPrefix(text, "+")
	}
	text = strings.Replace(strings.TrimSuffix(text, " UTC"), " ", "T", 1)
	for _, clock := range []string{"", "T15:04", "T15:04:05"} {
		for _, zone := range []string{"", "Z07:00", "Z0700", " Z07:00", " Z0700"} {
			if moment, err := time.Parse(time.DateOnly+clock+zone, text); err == nil {
				return moment, true
			}
		}
	}
	return time.Time{}, false
}
