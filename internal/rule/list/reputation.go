package list

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"slices"
	"strings"
)

const (
	maxCategory = 255
	// MaxScore is the highest reputation of an address.
	MaxScore = 127
)

// reputations holds the scores of networks, a single address being the longest kind.
type reputations struct {
	categories *table // from a name to its number
	scores     *table // see appendNetwork
	// lengths lists the prefix lengths in use, longest first, by category and then for IPv4 and IPv6.
	// A lookup tries each, so its cost has a bound that the number of entries does not move.
	lengths [maxCategory + 1][2][]uint8
}

// appendNetwork appends the key of a score: the category, the prefix length, and the address.
func appendNetwork(key []byte, category uint8, network netip.Prefix) []byte {
	key, _ = network.Addr().AppendBinary(append(key, category, uint8(network.Bits())))
	return key
}

func (l *Library) readReputations() (_ *reputations, err error) {
	r, config := new(reputations), &l.config
	r.categories, err = l.table("categories", lastWins, func(all *records) error {
		if config.Categories.Name == "" {
			return errors.New("no configuration has a reputation-categories-file: name a suricata.yaml with -config")
		}
		return all.addFile(config.Categories, config.Folders, roomForText, all.readCategories)
	})
	if err != nil {
		return nil, err
	}
	r.scores, err = l.table("reputations", lastWins, func(all *records) error {
		if len(config.Reputation) == 0 {
			return errors.New("the configuration has no reputation-files")
		}
		for _, file := range config.Reputation {
			if err := all.addFile(file, config.Folders, roomForText, all.readScores); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	for _, key := range r.scores.records.keys() {
		if !IP.fits(key[min(2, len(key)):]) {
			return nil, errDamaged
		}
		if lengths := &r.lengths[key[0]][len(key)/16]; !slices.Contains(*lengths, key[1]) {
			*lengths = append(*lengths, key[1])
			slices.SortFunc(*lengths, func(a, b uint8) int { return int(b) - int(a) })
		}
	}
	return r, nil
}

func (r *records) readCategories(input io.Reader) error {
	return eachRow(input, func(fields [][]byte) error {
		if len(fields) < 2 {
			return errors.New("expected a number, a name and a description")
		}
		number, err := parseNumber("category", fields[0], maxCategory)
		if err == nil {
			r.add(fields[1], []byte{uint8(number)})
		}
		return err
	})
}

func (r *records) readScores(input io.Reader) error {
	var key []byte
	return eachRow(input, func(fields [][]byte) error {
		if len(fields) < 3 {
			return errors.New("expected an address or a network, a category and a score")
		}
		network, err1 := parseNetwork(string(fields[0]))
		category, err2 := parseNumber("category", fields[1], maxCategory)
		score, err3 := parseNumber("score", fields[2], MaxScore)
		if err := cmp.Or(err1, err2, err3); err != nil {
			return err
		}
		key = appendNetwork(key[:0], uint8(category), network.Masked())
		r.add(key, []byte{uint8(score)})
		return nil
	})
}

func parseNetwork(text string) (network netip.Prefix, err error) {
	if strings.Contains(text, "/") {
		network, err = netip.ParsePrefix(text)
	} else if address, err := netip.ParseAddr(text); err == nil {
		network = netip.PrefixFrom(address, address.BitLen())
	}
	if err != nil || !network.IsValid() {
		return network, fmt.Errorf("%.80q is neither an address nor a network", text)
	}
	return network, nil
}

// A Category holds the scores that addresses have in one respect.
type Category struct {
	all    *reputations
	number uint8
}

// Category returns the category that has a short name.
func (l *Library) Category(name string) (Category, error) {
	all, err := l.reputations()
	if err != nil {
		return Category{}, err
	}
	number, _ := all.categories.get([]byte(name))
	if len(number) != 1 {
		return Category{}, fmt.Errorf("the categories file has no %q", name)
	}
	return Category{all, number[0]}, nil
}

// Score returns that of the smallest listed network around an address.
func (c Category) Score(address netip.Addr) (score int64, found bool) {
	var room [2 + 16]byte
	for _, length := range c.all.lengths[c.number][address.BitLen()/128] {
		network, _ := address.Prefix(int(length))
		if value, _ := c.all.scores.get(appendNetwork(room[:0], c.number, network)); len(value) == 1 {
			return int64(value[0]), true
		}
	}
	return 0, false
}
