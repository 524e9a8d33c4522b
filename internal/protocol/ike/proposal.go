package ike

import (
	"slices"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// The attributes of version 1 that version 2's transforms or alerts' names refer to.
const (
	encryptionAttribute     = 1
	hashAttribute           = 2
	authenticationAttribute = 3
	groupAttribute          = 4
	lifeTypeAttribute       = 11
	lifeDurationAttribute   = 12
	prfAttribute            = 13
	keyLengthAttribute      = 14
	numAttributes           = 17
)

var attributeNames = decoder.CodeNames{
	encryptionAttribute: "alg_enc", hashAttribute: "alg_hash", authenticationAttribute: "alg_auth", groupAttribute: "alg_dh",
	5: "sa_group_type", 6: "sa_group_prime", 7: "sa_group_generator_one", 8: "sa_group_generator_two",
	9: "sa_group_curve_a", 10: "sa_group_curve_b", lifeTypeAttribute: "sa_life_type", lifeDurationAttribute: "sa_life_duration",
	prfAttribute: "alg_prf", keyLengthAttribute: "sa_key_length", 15: "sa_field_size", 16: "sa_group_order",
}

// transformsOf returns those of a proposal, which follow its number, protocol, SPI size, count and SPI.
func transformsOf(proposal []byte) chain {
	f := fields(proposal)
	return chainOf(f.From(4 + f.Uint8(2)).Data)
}

// eachTransform1 visits the transforms of a version 1 security association. Each is a whole offer.
func eachTransform1(association []byte, visit func(transform []byte)) {
	const situationEnd = 8
	for proposals := chainOf(fields(association).From(situationEnd).Data); proposals.advance(); {
		for transforms := transformsOf(proposals.body); transforms.advance(); {
			visit(transforms.body)
		}
	}
}

// eachAttribute visits those of a transform's attributes that are numbers. One has its value
// in two bytes if its type has the top bit, and otherwise a length there and the value after it.
func eachAttribute(transform []byte, visit func(kind, value int64)) {
	const isShort = 0x8000
	for f := fields(transform).From(4); len(f.Data) >= 4; {
		kind, value, size := f.Uint16(0), f.Bytes(2, 2), 4
		if kind&isShort == 0 {
			value, size = f.Bytes(4, f.Uint16(2)), 4+f.Uint16(2)
		}
		if f = f.From(size); len(value) <= 4 {
			var n int64
			for _, c := range value {
				n = n<<8 | int64(c)
			}
			visit(int64(kind&^isShort), n)
		}
	}
}

// A choice holds the first value of each attribute.
type choice struct {
	values [numAttributes]int64
	isSet  [numAttributes]bool
}

func (c *choice) set(kind, value int64) {
	if kind < numAttributes && !c.isSet[kind] {
		c.values[kind], c.isSet[kind] = value, true
	}
}

func (c *choice) addTo(v *decoder.Collected) {
	for kind, value := range c.values {
		if !c.isSet[kind] {
			value = traffic.NoValue
		}
		v.AddNumber(Chosen, value)
	}
}

// choose1 reads a responder's association of version 1.
func choose1(v *decoder.Collected, association []byte) {
	var chosen choice
	count := 0
	eachTransform1(association, func(transform []byte) {
		if count++; count == 1 {
			eachAttribute(transform, chosen.set)
		}
	})
	if chosen.addTo(v); count > 1 {
		v.Raise(multipleProposalsEvent)
	}
}

// The types of version 2's transforms (RFC 7296, section 3.3.2).
const (
	encryptionTransform = 1 + iota
	prfTransform
	integrityTransform
	groupTransform
	lastTransform = 12 // the additional key exchanges of RFC 9370 end here
)

// transformTypes holds, for each type, the attribute that rules know it as, and the IDs that Suricata calls weak.
var transformTypes = [...]struct {
	attribute int64
	weak      []int
	event     []byte
}{
	encryptionTransform: {encryptionAttribute, []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 11}, weakEncryptionEvent}, // DES to 3IDEA, and none
	prfTransform:        {prfAttribute, []int{1, 2}, weakPRFEvent},                                        // MD5 and SHA-1
	integrityTransform:  {authenticationAttribute, []int{1, 2, 3, 4, 5, 6, 7}, weakIntegrityEvent},        // those, DES and XCBC
	groupTransform:      {groupAttribute, []int{1, 2, 5, 22}, weakGroupEvent},                             // below 2,048 bits
}

// authenticatingCiphers are the CCM, GCM and ChaCha20 modes, which need no integrity transform.
var authenticatingCiphers = []int{14, 15, 16, 18, 19, 20, 25, 26, 27, 28}

// judge2 raises the events of a version 2 association, and reads the choice in a responder's.
func judge2(v *decoder.Collected, association []byte, dir traffic.Direction) {
	count := 0
	for proposals := chainOf(association); proposals.advance(); count++ {
		if chosen := judgeProposal(v, proposals.body); count == 0 && dir == traffic.ToClient {
			chosen.addTo(v)
		}
	}
	if count > 1 && dir == traffic.ToClient {
		v.Raise(multipleProposalsEvent)
	}
}

func judgeProposal(v *decoder.Collected, proposal []byte) (first choice) {
	const authenticationHeader = 2
	hasIntegrity := false
	for transforms := transformsOf(proposal); transforms.advance(); {
		kind, id := fields(transforms.body).Uint8(0), fields(transforms.body).Uint16(2)
		switch {
		case kind == 0 || kind > lastTransform:
			v.Raise(unknownProposalEvent)
			continue
		case kind >= len(transformTypes):
			continue
		case id == 0 && (kind == prfTransform || kind == groupTransform):
			v.Raise(invalidProposalEvent)
		case slices.Contains(transformTypes[kind].weak, id):
			v.Raise(transformTypes[kind].event)
		}
		first.set(transformTypes[kind].attribute, int64(id))
		eachAttribute(transforms.body, first.set)
		hasIntegrity = hasIntegrity || kind == integrityTransform && id != 0 ||
			kind == encryptionTransform && slices.Contains(authenticatingCiphers, id)
	}
	if !first.isSet[groupAttribute] {
		v.Raise(noGroupEvent)
	}
	if !hasIntegrity {
		v.Raise(noIntegrityEvent)
	}
	if fields(proposal).Uint8(1) == authenticationHeader {
		v.Raise(noEncryptionEvent)
	}
	return first
}
