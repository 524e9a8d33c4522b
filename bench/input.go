package main

import (
	"encoding/binary"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
)

// An input is blocks that lie end to end, in the form that each engine takes.
type input struct {
	data   []byte
	ends   []uint32
	blocks [][]byte
}

func newInput(data []byte, ends []uint32) *input {
	in := &input{data: data, ends: ends}
	start := uint32(0)
	for _, end := range ends {
		in.blocks = append(in.blocks, data[start:end:end])
		start = end
	}
	return in
}

// recut returns count stretches of the given size, taken evenly from the whole
// input, as blocks of blockSize.
func (in *input) recut(count, size, blockSize int) *input {
	var data []byte
	for i := range count {
		data = append(data, in.data[i*(len(in.data)-size)/count:][:size]...)
	}
	var ends []uint32
	for end := blockSize; end <= len(data); end += blockSize {
		ends = append(ends, uint32(end))
	}
	return newInput(data[:len(ends)*blockSize], ends)
}

// tracePath returns the path of a trace of the corpus's captures, made if need be.
func (b *bench) tracePath(name string, copies int) (string, error) {
	path := filepath.Join(b.data, name)
	if _, err := os.Stat(path); err == nil {
		return path, nil
	}
	if err := os.MkdirAll(b.data, 0o755); err != nil {
		return "", err
	}
	unfinished := filepath.Join(b.data, "unfinished-"+name)
	tool := exec.Command(filepath.Join(b.corpus, "..", "tools", "make-trace"), filepath.Join(b.corpus, "captures"), unfinished, strconv.Itoa(copies))
	if output, err := tool.CombinedOutput(); err != nil {
		return "", fmt.Errorf("make-trace: %w: %s", err, output)
	}
	return path, os.Rename(unfinished, path)
}

func (b *bench) readTrace() (*input, error) {
	path, err := b.tracePath("trace.blocks", 1)
	if err != nil {
		return nil, err
	}
	file, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	data := make([]byte, 0, len(file))
	var ends []uint32
	for block := 0; len(file) > 0; block++ {
		if len(file) < 4 || int(binary.LittleEndian.Uint32(file)) > len(file)-4 {
			return nil, fmt.Errorf("%s is cut short", path)
		}
		end := 4 + binary.LittleEndian.Uint32(file)
		if block%b.part == 0 {
			data = append(data, file[4:end]...)
			ends = append(ends, uint32(len(data)))
		}
		file = file[end:]
	}
	return newInput(data, ends), nil
}
