/** The frame's length, whose top bit says that more frames follow, and then the message's lane. */
const HEADER_BYTES = 8;
const MORE = 2 ** 31;

/** The most that a length on the wire can make a reader allocate. */
export const MAX_FRAME_BYTES = 1 << 20;

/** Headers and pieces of the body, to be written in order. */
export function framesOf(lane: number, body: Uint8Array): Uint8Array[] {
  const parts: Uint8Array[] = [];
  let offset = 0;
  do {
    const piece = body.subarray(offset, (offset += MAX_FRAME_BYTES));
    const header = Buffer.allocUnsafe(HEADER_BYTES);
    header.writeUInt32BE(piece.length + (offset < body.length ? MORE : 0), 0);
    header.writeUInt32BE(lane, 4);
    parts.push(header, piece);
  } while (offset < body.length);
  return parts;
}

/** Puts messages together again. Each body owns its memory, so it can be moved to a thread. */
export class FrameReader {
  private readonly header = Buffer.alloc(HEADER_BYTES);
  /** What is being filled: the header, or a frame. */
  private target: Buffer = this.header;
  private filled = 0;
  private earlier: Buffer[] = [];

  constructor(
    private readonly maxMessageBytes: number,
    private readonly deliver: (lane: number, body: Buffer) => void,
  ) {}

  /** Throws on a frame or a message that is too large. */
  push(chunk: Buffer): void {
    for (let offset = 0; offset < chunk.length;) {
      const count = chunk.copy(this.target, this.filled, offset);
      offset += count;
      this.filled += count;
      if (this.target === this.header && this.filled === HEADER_BYTES) this.beginFrame();
      if (this.filled === this.target.length) this.endFrame();
    }
  }

  private beginFrame(): void {
    const word = this.header.readUInt32BE(0);
    const length = word % MORE;
    if (length > MAX_FRAME_BYTES || (word >= MORE && length < MAX_FRAME_BYTES)) {
      throw new Error(`it sent a frame of ${length} bytes, where the limit is ${MAX_FRAME_BYTES}`);
    }
    if (this.earlier.length * MAX_FRAME_BYTES + length > this.maxMessageBytes) {
      throw new Error(`it sent a message of more than ${this.maxMessageBytes} bytes`);
    }
    this.target = Buffer.allocUnsafeSlow(length);
    this.filled = 0;
  }

  private endFrame(): void {
    const { header, target: frame, earlier } = this;
    this.target = header;
    this.filled = 0;
    if (header.readUInt32BE(0) >= MORE) return void earlier.push(frame);
    if (earlier.length > 0) this.earlier = [];
    const body = earlier.length > 0 ? Buffer.concat([...earlier, frame]) : frame;
    this.deliver(header.readUInt32BE(4), body);
  }
}
