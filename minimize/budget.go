package minimize

import (
	"context"
	"errors"
	"fmt"
	"math"
)

// ErrBudget is wrapped by the error of an algorithm that gave up because it
// needed too many steps or too much memory.
var ErrBudget = errors.New("over budget")

const (
	unlimited = math.MaxInt64
	// pollEvery is the number of steps between looks at the context.
	pollEvery = 1 << 14
)

// A budget counts an algorithm's steps and watches its context.
type budget struct {
	ctx          context.Context
	limit, spent int64
	sincePoll    int
}

func newBudget(ctx context.Context, limit int64) *budget {
	return &budget{ctx: ctx, limit: limit}
}

// spend accounts for work that can blow up.
func (b *budget) spend(steps int) error {
	if b.spent += int64(steps); b.spent > b.limit {
		return b.exceeded()
	}
	return b.poll(steps)
}

// poll accounts for work that is nearly linear, which only the context ends.
func (b *budget) poll(steps int) error {
	if b.sincePoll += steps; b.sincePoll < pollEvery {
		return nil
	}
	b.sincePoll = 0
	return b.ctx.Err()
}

func (b *budget) exceeded() error {
	return fmt.Errorf("%w: more than %d steps", ErrBudget, b.limit)
}
