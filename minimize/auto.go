package minimize

import "context"

func auto(ctx context.Context, g *graph) (partition, Algorithm, error) {
	classes, err := hopcroft(g, newBudget(ctx, unlimited))
	return classes, Hopcroft, err
}
