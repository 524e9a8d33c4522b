package ssl

import (
	"bytes"
	"crypto/md5"
	"crypto/sha1"
	"encoding/hex"

	"golang.org/x/crypto/cryptobyte"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// digest is a JA3 or JA3S hash. The zero value is none.
type digest [md5.Size]byte

var (
	hashBuffers  = [2]traffic.Buffer{JA3Hash, JA3SHash}
	chainBuffers = traffic.Buffers(Certificates, Subject, Issuer, Serial, Fingerprint, AltNames)
	// A second hello, as after a server's request to retry, brings no new fingerprints.
	firstHelloBuffers = [2]traffic.BufferSet{
		traffic.Buffers(Protocols, Random, RandomTime, RandomBytes, JA3String, JA3Hash, JA4Hash),
		traffic.Buffers(JA3SString, JA3SHash),
	}
	helloBuffers = [2]traffic.BufferSet{traffic.ToClient: traffic.Buffers(Protocols, Random, RandomTime, RandomBytes)}
	// keptBuffers are those that a certificate's message can only show from a copy of the hello.
	keptBuffers = traffic.Buffers(Protocols, Random, RandomTime, RandomBytes, JA3String, JA3SString, JA4Hash)
)

// message is a handshake message as a traffic.Source.
type message struct {
	decoder.Bare
	conn   *conn
	data   []byte
	state  uint8
	faults faults
	hello  Hello
	chain  [][]byte
	leaf   certificateFields
}

// emit takes a handshake message or an SSL 2 record, possibly cut short.
func (c *conn) emit(dir traffic.Direction, data []byte, isVersion2 bool) {
	m := &c.message
	*m = message{conn: c, data: data, chain: m.chain[:0]}
	if isVersion2 {
		m.parse2(dir)
	} else {
		m.parse(dir)
	}
	m.transcribe(dir, isVersion2)
	fresh := traffic.Buffers(traffic.Payload)
	if m.hello.version != 0 {
		c.remember(dir, m, &fresh)
	} else if len(c.hellos[dir]) > 0 {
		m.hello = ParseHello([]byte(c.hellos[dir]), dir == traffic.ToServer)
	}
	if len(m.chain) > 0 {
		m.leaf = parseCertificate(m.chain[0])
		fresh.AddAll(&chainBuffers)
	}
	if c.env.Needs.Buffers.Has(traffic.Event) && !isVersion2 {
		if m.check(); m.faults != 0 {
			fresh.Add(traffic.Event)
		}
	}
	if c.env.Wants(&traffic.Needs{Buffers: fresh, Numbers: schema.Offer.Numbers}) {
		c.env.Emit(c.env.Message(App, dir, traffic.Head, &fresh, m))
	}
}

func (m *message) parse(dir traffic.Direction) {
	body := cryptobyte.String(m.data[handshakeHeaderSize:])
	m.state, _ = stateOf(m.data[0], dir)
	switch m.data[0] {
	case clientHello, serverHello:
		m.hello = ParseHello(body, dir == traffic.ToServer)
	case certificate:
		var der cryptobyte.String
		for body.Skip(3); body.ReadUint24LengthPrefixed(&der); {
			m.chain = append(m.chain, der)
		}
	}
}

// remember keeps what later messages show of a hello, and adds to fresh what is new in it.
func (c *conn) remember(dir traffic.Direction, m *message, fresh *traffic.BufferSet) {
	h, needs := &m.hello, &c.env.Needs.Buffers
	if fromServer := dir == traffic.ToClient; fromServer || !c.agreed {
		c.version, c.agreed = h.bestVersion(), fromServer
	}
	isFirst := !c.greeted[dir]
	if dir == traffic.ToServer && needs.Has(ServerName) && (isFirst || !bytes.Equal(h.ServerName(), c.serverName)) {
		c.serverName.Set(c.env, h.ServerName())
		fresh.Add(ServerName)
	}
	if fresh.AddAll(&helloBuffers[dir]); h.ciphers == nil {
		return
	}
	if needs.Overlaps(&keptBuffers) && needs.Overlaps(&chainBuffers) && (dir == traffic.ToServer || c.version != version13) {
		c.hellos[dir].Set(c.env, m.data[handshakeHeaderSize:])
	}
	if !isFirst {
		return
	}
	c.greeted[dir] = true
	if fresh.AddAll(&firstHelloBuffers[dir]); needs.Has(hashBuffers[dir]) {
		c.fingerprint[dir] = md5.Sum(h.ja3(c.env))
	}
}

// Value implements traffic.Source.
func (m *message) Value(b traffic.Buffer, i int) ([]byte, bool) {
	switch c := m.conn; b {
	case traffic.Payload:
		return decoder.Only(m.data, i)
	case ServerName:
		return c.serverName, i == 0 && len(c.serverName) > 0
	case Protocols:
		return m.hello.protocol(i)
	case Random:
		return decoder.Only(m.hello.random, i)
	case RandomTime:
		return m.hello.random[:min(len(m.hello.random), timeSize)], i == 0 && m.hello.random != nil
	case RandomBytes:
		return m.hello.random[min(len(m.hello.random), timeSize):], i == 0 && m.hello.random != nil
	case traffic.Event:
		return events.Value(uint64(m.faults), i)
	case JA3String, JA3SString, JA4Hash:
		if i == 0 {
			return decoder.Only(m.hello.Value(c.env, b), 0)
		}
	case JA3Hash:
		return m.hash(&c.fingerprint[traffic.ToServer], i)
	case JA3SHash:
		return m.hash(&c.fingerprint[traffic.ToClient], i)
	case Certificates:
		if i < len(m.chain) {
			return m.chain[i], true
		}
	case AltNames:
		return m.leaf.altName(c.env, i)
	case Subject, Issuer, Serial, Fingerprint:
		if i == 0 && len(m.chain) > 0 {
			return decoder.Only(m.leafValue(b), 0)
		}
	}
	return nil, false
}

func (m *message) hash(d *digest, i int) ([]byte, bool) {
	if i > 0 || *d == (digest{}) {
		return nil, false
	}
	return hex.AppendEncode(m.conn.env.Scratch(2*len(d)), d[:]), true
}

func (m *message) leafValue(b traffic.Buffer) []byte {
	switch env := m.conn.env; {
	case b == Fingerprint:
		sum := sha1.Sum(m.chain[0])
		return appendHex(env.Scratch(3*len(sum)), sum[:], lowerHex, ":")
	case !m.leaf.valid:
		return nil
	case b == Serial:
		return appendHex(env.Scratch(3*len(m.leaf.serial)), m.leaf.serial, upperHex, ":")
	case b == Issuer:
		return appendName(env.Scratch(3*len(m.leaf.issuer)), m.leaf.issuer)
	default:
		return appendName(env.Scratch(3*len(m.leaf.subject)), m.leaf.subject)
	}
}

// Number implements traffic.Source.
func (m *message) Number(f traffic.Number) (int64, bool) {
	switch f {
	case State:
		return int64(m.state), true
	case ChainLength:
		return int64(len(m.chain)), len(m.chain) > 0
	case NotBefore:
		return m.leaf.validityTime(0)
	case NotAfter:
		return m.leaf.validityTime(1)
	}
	return m.conn.Number(f)
}
