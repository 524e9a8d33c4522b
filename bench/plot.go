package main

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
)

// A series is dpimatch's speed over Hyperscan's on one kind of input, for each set.
type series struct {
	name   string
	ratios []float64
}

// drawRatios draws bars from parity on a logarithmic scale, so that twice and
// half the speed look alike.
func (b *bench) drawRatios() error {
	if len(b.ratios) == 0 {
		return errors.New("-plot needs one of the sections trace, planted and near")
	}
	p := plot.New()
	p.Y.Label.Text = "ScanBatch's speed, as a multiple of Hyperscan's"
	p.Y.Tick.Marker = plot.TickerFunc(doublings)
	p.Legend.Top = true
	grid := plotter.NewGrid()
	grid.Vertical.Color = nil
	p.Add(grid)
	const barWidth = 12
	for i, s := range b.ratios {
		var heights plotter.Values
		for _, ratio := range s.ratios {
			heights = append(heights, math.Log2(ratio))
		}
		bars, err := plotter.NewBarChart(heights, barWidth)
		if err != nil {
			return err
		}
		bars.Color, bars.LineStyle.Width = plotutil.DarkColors[(i+2)%len(plotutil.DarkColors)], 0
		bars.Offset = barWidth * (vg.Length(i) - vg.Length(len(b.ratios)-1)/2)
		p.Add(bars)
		p.Legend.Add(s.name, bars)
	}
	var names []string
	for _, s := range b.sets {
		names = append(names, s.name)
	}
	p.NominalX(names...)
	p.X.Tick.Label.Rotation, p.X.Tick.Label.XAlign = math.Pi/6, -0.9
	p.X.Min, p.X.Max = -0.5, float64(len(names))-0.5
	p.Y.Min, p.Y.Max = math.Floor(p.Y.Min), math.Ceil(p.Y.Max+0.6) // room for the legend
	return p.Save(24*vg.Centimeter, 11*vg.Centimeter, b.plot)
}

func doublings(low, high float64) (ticks []plot.Tick) {
	for exponent := math.Ceil(low); exponent <= high; exponent++ {
		ticks = append(ticks, plot.Tick{Value: exponent, Label: fmt.Sprintf("%g×", math.Exp2(exponent))})
	}
	return ticks
}
