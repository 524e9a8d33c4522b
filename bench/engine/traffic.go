//go:build linux

package main

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/dpimatch/dpimatch/internal/testkit/synth"
)

const server = "198.51.100.1:80"

var filler = strings.Repeat("x", 1000)

// A sender adds the traffic of one client.
type sender func(c *synth.Capture, client string)

// writeCapture writes the traffic of count clients and then an attack, all within one second, so that nothing times out.
func writeCapture(path string, count int, send sender) error {
	const pcapHeader = 24
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	w := bufio.NewWriter(file) // which keeps its first error for Flush
	_, _ = w.Write(new(synth.Capture).Pcap())
	for i := range count + 1 {
		var c synth.Capture
		if client := fmt.Sprintf("10.%d.%d.%d:40000", i>>16, i>>8&255, i&255); i < count {
			send(&c, client)
		} else {
			c.TCP(client, server).Open().Client("att").Client("ack")
		}
		_, _ = w.Write(c.Pcap()[pcapHeader:])
	}
	return errors.Join(w.Flush(), file.Close())
}

func syn(c *synth.Capture, client string)       { c.TCP(client, server).Send(synth.Client, "S", "") }
func handshake(c *synth.Capture, client string) { c.TCP(client, server).Open() }
func query(c *synth.Capture, client string)     { c.UDP(client, "198.51.100.1:53").Client("x") }

func openRequest(c *synth.Capture, client string) {
	c.TCP(client, server).Open().Client("GET /index.html HTTP/1.1\r\nHost: example.com\r\n")
}

func loneFragment(c *synth.Capture, client string) {
	var whole synth.Capture
	whole.UDP(client, server).Client(filler + filler)
	c.Add(synth.Fragment(whole.Frames[0].Data, 1000, 1)[1])
}

func segmentsBehindHole(c *synth.Capture, client string) {
	conn := c.TCP(client, server).Open()
	conn.Next[synth.Client]++
	for range 100 {
		conn.Client(filler)
	}
}

// gzipBomb returns a sender whose response unpacks to size bytes.
func gzipBomb(size int, finished bool) sender {
	var packed bytes.Buffer
	w, zeros := gzip.NewWriter(&packed), make([]byte, 1<<16)
	for range size / len(zeros) {
		_, _ = w.Write(zeros) // a bytes.Buffer does not fail
	}
	w.Close()
	response := fmt.Sprintf("HTTP/1.1 200 OK\r\nContent-Encoding: gzip\r\nContent-Length: %d\r\n\r\n%s", packed.Len(), &packed)
	if !finished {
		response = response[:len(response)-20]
	}
	return func(c *synth.Capture, client string) {
		const request = "GET / HTTP/1.1\r\nHost: example.com\r\n\r\n"
		c.TCP(client, server).Open().Client(request).Server(response).Client(request)
	}
}
