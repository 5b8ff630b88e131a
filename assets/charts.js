// A screen's charts arrive together. Drawn in one go, none would show until the last was done.
(() => {
  const draw = Plotly.react;
  // A hidden tab gets no frames.
  const painted = () =>
    new Promise((done) => (document.hidden ? done() : requestAnimationFrame(() => setTimeout(done))));
  let turn = Promise.resolve();

  Plotly.react = (chart, figure, ...rest) => {
    if (!figure?.data?.length) return draw(chart, figure, ...rest);
    const drawn = turn.then(() => chart.isConnected && draw(chart, figure, ...rest));
    turn = drawn.then(painted, painted);
    return drawn;
  };
})();
