// What piscina loads. It would `require` an ES module, and ending a thread in the middle of that
// aborts the process. An `import` can be interrupted safely.
const loading = import('./worker.js');

type Attachment = Parameters<Awaited<typeof loading>['attach']>[0];

export = async (attachment: Attachment): Promise<void> => (await loading).attach(attachment);
