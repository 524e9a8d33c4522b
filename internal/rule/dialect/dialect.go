// Package dialect is the table of where Snort 2, Snort 3 and Suricata read the same rule
// differently. No other code asks which dialect a rule is in: it asks for a [Trait].
package dialect

import "github.com/dpimatch/dpimatch/rulesets"

// A Trait is one way to read something. Its value is the set of the dialects that do so.
type Trait uint8

const (
	snort2   Trait = 1 << rulesets.Snort2
	snort3   Trait = 1 << rulesets.Snort3
	suricata Trait = 1 << rulesets.Suricata
	snort          = snort2 | snort3
)

// Buffers and the cursor.
const (
	StickyHTTP         = snort3   // http_uri selects a buffer, instead of moving the content before it
	SuricataBuffers    = suricata // http_header, file_data and their kin hold what Suricata puts there
	CursorPerBuffer    = suricata // naming a buffer again finds the cursor where it was
	OneCursor          = snort2   // the cursor is lost in another buffer, and at a negated content that is not relative
	TestsEmptyBuffer   = suricata // an empty buffer is not an absent one
	FileDataOrPayload  = snort2   // file_data is the payload, except in mail and HTTP responses
	PayloadLacksHead   = snort3   // of an HTTP message, plain contents see only the body
	RawURILength       = snort2   // urilen measures the raw URI by default
	HTTPNeedsVersion   = snort    // a request line with no version is HTTP only for GET
	DecodesToLineEnd   = snort    // base64_decode skips other bytes, up to a line's end
	DecodesInLastMatch = suricata // and reads the buffer of the last match, even when not relative
)

// Contents and patterns.
const (
	CEscapes           = snort3   // \n, \x0a and so on; any other escaped character is itself
	LoneHexDigits      = snort3   // |a 0d| is two bytes
	FastOnlyIsCaseless = snort2   // fast_pattern:only leaves a content to the prefilter, which ignores case
	NegatesOnNoPayload = snort3   // a packet with no payload lacks every content
	NegatesInWindow    = snort2   // a negated content fails if its window is empty, unless the cursor is at the end
	PCRENeedsBytes     = snort2   // a relative pcre fails, negated or not, when the cursor is at the end
	HTTPPCREOnlyLooks  = snort2   // a pcre with a buffer's flag leaves the cursor
	PCREStaysInPayload = suricata // a relative pcre with no such flag does not follow a match into a buffer
	PCRERetryOverlaps  = suricata // a pcre is retried one byte into its match, not after it
	NamedCaptures      = suricata // groups named flow_*, pkt_* and alert_* ask for their text to be recorded
	DataAtCountsFrom1  = suricata // in isdataat:N,relative the byte at the cursor is 1
	DataAtEndsContent  = suricata // isdataat:!1,relative is endswith on the content before it
)

// Numbers. A leading 0 makes the value of byte_test octal in all dialects.
const (
	OctalNumbers      = snort3            // a leading 0 makes comparisons and byte_* arguments octal
	OctalTestOffset   = snort3 | suricata // and the offset of byte_test
	OctalMath         = snort             // and the offset and rvalue of byte_math
	OctalWindows      = suricata          // and offset, depth, distance and within
	HexMask           = snort2            // a bitmask is hexadecimal even without 0x
	HexMathMask       = snort2 | suricata // that of byte_math is
	DecimalText       = snort3            // byte_test and byte_jump read a string in base 10, not by its prefix
	ShortText         = snort3            // a string may be cut short by the buffer's end
	Text32Bits        = snort             // a string fails beyond 32 bits
	JumpClamps        = suricata          // a byte_jump to before the start lands on the start
	Math64Bits        = suricata          // byte_math masks its result, wraps at 64 bits, and moves the cursor
	ProductWraps      = snort2            // in 32 bits, a product wraps instead of failing
	DashHasEnds       = snort             // the range A-B includes A and B
	LengthRangeEnds   = snort2            // so does A<>B, in dsize and urilen
	EchoOnly          = snort             // icmp_id and icmp_seq test no other ICMP query than echo
	IPv4Fields        = suricata          // id, tos and fragbits never match IPv6, nor fragoffset outside a fragment
	FragmentOffsetIn8 = suricata          // fragoffset counts IPv4's units of 8 bytes
)

// Industrial protocols.
const (
	FirstDNP3Object = snort // dnp3_obj tests only a fragment's first object
	OneCIPMessage   = snort // cip_service looks into an Unconnected Send, and not into a Multiple Service Packet
)

// Flows and rates.
const (
	ServiceInMetadata = snort2   // metadata:service names a service
	ServiceImplied    = snort3   // a protocol's name or buffers do, and a service rules out the others
	NeedsHandshake    = suricata // a connection is established only after the last packet of its handshake
	NegatesBitList    = snort    // flowbits:isnotset negates the whole list, not each name
	HeaderOncePerFlow = suricata // a rule with a plain header alone is tried once in each direction
	PassCoversFlow    = suricata // a pass rule ends its flow's inspection, unless it tests single packets
	SnortPeriods      = snort    // see threshold.Rate
	FilterDecidesBits = snort    // a rule changes flowbits only once its detection_filter is exceeded
)

// In reports whether a dialect has the trait.
func (t Trait) In(d rulesets.Dialect) bool { return t>>d&1 != 0 }

// Rival returns a dialect that the rule may be in too and that differs in the trait, if there is one.
func (t Trait) Rival(rule *rulesets.Rule) (rulesets.Dialect, bool) {
	for d := rulesets.Snort2; d <= rulesets.Suricata; d++ {
		if rule.MayBe(d) && t.In(d) != t.In(rule.Dialect) {
			return d, true
		}
	}
	return rulesets.Auto, false
}
