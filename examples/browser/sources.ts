// Where files come from: a drop, the file chooser, or the example.
import { find } from "./dom.js";

/**
 * Gives a file as it is now. A `File` cannot be read once it has changed on disk, so a source keeps
 * the file's place on disk wherever the browser tells it.
 */
export type Source = () => Promise<File>;

declare global {
  interface Window {
    showOpenFilePicker?(options: { multiple: boolean }): Promise<FileSystemFileHandle[]>;
  }
}

function fixed(file: File): Source {
  return async () => file;
}

/** If the file has gone, the source gives the first one, and reading that reports the fault. */
function renewable(first: File, again: Source): Source {
  return () => again().catch(() => first);
}

function dropped(item: DataTransferItem): Source[] {
  const [file, entry] = [item.getAsFile(), item.webkitGetAsEntry()];
  if (!file) return [];
  if (!entry) return [fixed(file)];
  if (entry.isDirectory) {
    const refusal = `${entry.name} is a folder. Add its files, or join them with "aerokrig table".`;
    return [() => Promise.reject(new Error(refusal))];
  }
  const again: Source = () =>
    new Promise((resolve, reject) => (entry as FileSystemFileEntry).file(resolve, reject));
  return [renewable(file, again)];
}

/** Takes drops anywhere in a document, since a file that missed the box would replace the page. */
export function takeDrops(target: Document, onFiles: (sources: Source[]) => void): void {
  for (const type of ["dragover", "dragleave", "drop"] as const) {
    target.addEventListener(type, (event) => {
      event.preventDefault();
      find("#drop").classList.toggle("over", type === "dragover");
      if (type !== "drop") return;
      const sources = [...(event.dataTransfer?.items ?? [])].flatMap(dropped);
      if (sources.length > 0) onFiles(sources);
    });
  }
}

/** Makes the button open a file chooser: one that gives places on disk if there is one, or else the plain one. */
export function takeChoices(onFiles: (sources: Source[]) => void): void {
  const plain = find<HTMLInputElement>("#files");
  plain.onchange = () => {
    onFiles([...(plain.files ?? [])].map(fixed));
    // Otherwise the same file, once mended, could not be chosen again.
    plain.value = "";
  };
  find("#choose").onclick = async () => {
    if (!window.showOpenFilePicker) return plain.click();
    try {
      const handles = await window.showOpenFilePicker({ multiple: true });
      const sources = handles.map(async (handle) =>
        renewable(await handle.getFile(), () => handle.getFile()),
      );
      onFiles(await Promise.all(sources));
    } catch (error) {
      if ((error as Error).name !== "AbortError") plain.click();
    }
  };
}

/** Fetches a file once, when it is first needed. */
export function fetched(name: string, url: URL): Source {
  let file: File | undefined;
  return async () => {
    if (file) return file;
    const response = await fetch(url).catch(() => undefined);
    if (!response?.ok) throw new Error(`${name} could not be fetched. Check the connection.`);
    file = new File([await response.blob()], name);
    return file;
  };
}
