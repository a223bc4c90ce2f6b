// A time slider and a play button over recorded frames.

class Player {
  /** `changes` has each frame's differences from the one before. `show` takes an index. */
  constructor(changes, show) {
    let last = {};
    this.frames = changes.map((change) => (last = { ...last, ...change }));
    Object.assign(this, { show, end: last.time, time: 0, playing: false, request: 0 });
    $("player").hidden = false;
    $("slider").max = this.end;
    $("slider").oninput = () => this.jump(Number($("slider").value));
    $("play").onclick = () => this.play(!this.playing);
  }

  jump(time) {
    this.play(false);
    this.seek(time);
  }

  seek(time) {
    this.time = clamp(time, 0, this.end);
    $("slider").value = this.time;
    setText($("clock"), `${this.time.toFixed(2)} / ${this.end.toFixed(2)} s`);
    this.show(Math.max(this.frames.findLastIndex((frame) => frame.time <= this.time), 0));
  }

  play(playing) {
    this.playing = playing;
    setText($("play"), playing ? "Pause" : "Play");
    cancelAnimationFrame(this.request);
    if (!playing) return;
    if (this.time >= this.end) this.time = 0;
    let before = performance.now();
    const step = (now) => {
      this.seek(this.time + (clamp(now - before, 0, 200) / 1000) * Number($("rate").value));
      before = now;
      if (this.time < this.end) this.request = requestAnimationFrame(step);
      else this.play(false);
    };
    this.request = requestAnimationFrame(step);
  }
}
