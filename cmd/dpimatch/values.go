package main

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/dpimatch/dpimatch/inspect"
)

// A byteSize is a flag such as 512M or 2GiB. Its units are powers of 1024.
type byteSize int64

const sizeUnits = "KMGT"

func (s *byteSize) Type() string { return "size" }

func (s *byteSize) String() string {
	n, unit := int64(*s), ""
	for i := 0; i < len(sizeUnits) && n >= 1024 && n%1024 == 0; i++ {
		n, unit = n/1024, sizeUnits[i:i+1]
	}
	return fmt.Sprint(n, unit)
}

func (s *byteSize) Set(text string) error {
	text = strings.TrimSuffix(strings.TrimSuffix(strings.ToUpper(text), "B"), "I")
	scale := 1.0
	for i, unit := range sizeUnits {
		if digits, ok := strings.CutSuffix(text, string(unit)); ok {
			text, scale = digits, float64(int64(1)<<(10*(i+1)))
			break
		}
	}
	n, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if n *= scale; err == nil && 1 <= n && n <= 1<<60 {
		*s = byteSize(n)
		return nil
	}
	return errors.New("expected a size such as 512M or 2G")
}

// A shardValue is the flag I/N.
type shardValue inspect.Shard

func (s *shardValue) Type() string { return "shard" }

func (s *shardValue) String() string {
	if s.Count == 0 {
		return ""
	}
	return fmt.Sprint(s.Index, "/", s.Count)
}

func (s *shardValue) Set(text string) error {
	left, right, _ := strings.Cut(text, "/")
	index, err1 := strconv.Atoi(left)
	count, err2 := strconv.Atoi(right)
	if err1 != nil || err2 != nil || index < 0 || index >= count {
		return errors.New("expected I/N with I from 0 to N-1, such as 0/4")
	}
	*s = shardValue{Index: index, Count: count}
	return nil
}
