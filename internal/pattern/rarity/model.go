// Package rarity is a small model of how common bytes are in traffic. The matcher's required
// literals and the rules' fast patterns are both chosen by it. Its figures are rough estimates:
// they decide speed only, never what matches.
package rarity

import (
	"math/bits"
	"strings"
	"sync"

	"github.com/dpimatch/dpimatch/regex"
)

var shareOfTraffic = Chance{noise: 0.6, text: 0.25, structured: 0.13, hexDigits: 0.02}

// phraseChance is that of a byte which continues two bytes of a stock phrase.
const phraseChance = 0.5

// longPhraseChance is that of a byte which continues longPhrase bytes of stock
// phrases: after "User-Age", little but "nt" ever comes.
const (
	longPhrase       = 8
	longPhraseChance = 0.9
)

// paddingChance is that of a byte which is the same as the two before it.
const paddingChance = 0.8

const stockPhrases = "GET / HTTP/1.1\r\nHost: www.\r\nUser-Agent: Mozilla/5.0 (Windows NT 10.0; Win64; x64) " +
	"AppleWebKit/537.36 (KHTML, like Gecko) Chrome/ Safari/ Firefox/ (compatible; MSIE (X11; Linux Android " +
	"\r\nAccept: */*\r\nAccept-Encoding: gzip, deflate\r\nAccept-Language: en-US,en;q=0.\r\nConnection: keep-alive\r\n" +
	"close\r\nReferer: http://https://\r\nCookie: POST /index.html.php?id= HTTP/1.0 200 OK\r\nServer: Apache\r\nDate: " +
	"GMT\r\nContent-Type: text/html; charset=utf-8\r\nContent-Length: 0\r\n\r\napplication/xml image/ javascript " +
	"Cache-Control: no-cache max-age= Last-Modified: Expires: Location: Transfer- .com/ .org .net google microsoft " +
	"<a href=\"</div><script src=\" class=\" name=\" value=\" function( version the and ing 192.168. 0000 SIP/2.0 From: To: "

// A Chance is the probability of an event in each of four kinds of traffic. Within a stretch of
// one kind, bytes are independent, except that stock phrases and padding tend to go on.
// It is no array, so that it stays in registers.
type Chance struct {
	noise      float32 // encrypted or compressed
	text       float32 // headers, markup, commands
	structured float32 // binary fields, mostly small numbers
	hexDigits  float32 // identifiers and hashes
}

// Certain is the chance of an event that always occurs.
var Certain = Chance{1, 1, 1, 1}

// And returns the chance that two independent events both occur. The
// conversions keep a processor from fusing a product with a later sum, which
// would round differently, and so compile a different file.
func (c Chance) And(d Chance) Chance {
	return Chance{float32(c.noise * d.noise), float32(c.text * d.text), float32(c.structured * d.structured), float32(c.hexDigits * d.hexDigits)}
}

// Rate returns how often the event occurs, for each byte of all traffic.
func (c Chance) Rate() float32 {
	c = c.And(shareOfTraffic)
	return c.noise + c.text + c.structured + c.hexDigits
}

// Or returns the chance that one of two exclusive events occurs.
func (c Chance) Or(d Chance) Chance {
	return Chance{c.noise + d.noise, c.text + d.text, c.structured + d.structured, c.hexDigits + d.hexDigits}
}

// ChanceOf returns the chance that a byte is in set.
func ChanceOf(set regex.ByteSet) Chance {
	nibbles := &model().nibbles
	var sum Chance
	for i, word := range set {
		for word != 0 {
			shift := bits.TrailingZeros64(word) &^ 3
			sum = sum.Or(nibbles[16*i+shift/4][word>>shift&15])
			word &^= 15 << shift
		}
	}
	return sum
}

type tables struct {
	bytes [256]Chance
	// nibbles[n][members] is the chance of those of the bytes 4n to 4n+3 that have a bit.
	nibbles  [64][16]Chance
	trigrams [1 << 16 / 64]uint64
}

// InContext returns the chance of a byte, given what it has in common with the two before it.
func (c Chance) InContext(continuesPhrase, isPadding bool) Chance {
	if continuesPhrase {
		c.text = phraseChance
	}
	if isPadding {
		c.text, c.structured = paddingChance, paddingChance
	}
	return c
}

var model = sync.OnceValue(func() *tables {
	t := new(tables)
	spread := func(total Chance, members string) {
		n := float32(len(members))
		for _, b := range []byte(members) {
			t.bytes[b] = t.bytes[b].Or(Chance{total.noise / n, total.text / n, total.structured / n, total.hexDigits / n})
		}
	}
	for b := range t.bytes {
		t.bytes[b] = Chance{noise: 1. / 256, text: 0.01 / 256, structured: 0.35 / 256}
	}
	spread(Chance{text: 0.32}, "etaoinscr")
	spread(Chance{text: 0.15}, "ldmpuhgf")
	spread(Chance{text: 0.05}, "wbyvkxjqz")
	spread(Chance{text: 0.10}, "ABCDEFGHIJKLMNOPQRSTUVWXYZ")
	spread(Chance{text: 0.13}, "00112345678901")
	spread(Chance{text: 0.06}, " ")
	spread(Chance{text: 0.13}, "\r\n./-:=\"")
	spread(Chance{text: 0.04}, ",;<>_&%()")
	spread(Chance{text: 0.01}, "\t!#$'*+?@[\\]^`{|}~")
	spread(Chance{structured: 0.40}, "\x00")
	spread(Chance{structured: 0.15}, "\x01\x01\x02\x03\x04\xff")
	spread(Chance{structured: 0.10}, "\x05\x06\x07\x08\x09\x0a\x0b\x0c\x10\x20\x30\x40\x80\xc0")
	spread(Chance{hexDigits: 1}, "01234567890123456789abcdefABCDEF")
	for b, chance := range t.bytes {
		for members := range t.nibbles[b/4] {
			if members>>(b%4)&1 != 0 {
				t.nibbles[b/4][members] = t.nibbles[b/4][members].Or(chance)
			}
		}
	}
	var last Gram
	for _, b := range []byte(strings.ToLower(stockPhrases)) {
		last.Push(b, true)
		hash := last.trigramHash()
		t.trigrams[hash>>6] |= 1 << (hash & 63)
	}
	return t
})
