// Files are named to the server first, and only those that it asks for are sent.
export default {
  template: `
    <div role="button" tabindex="0" :class="{ 'is-over': isOver, 'is-sending': share !== null }"
      @click="$refs.input.click()" @keydown.enter.space.prevent="$refs.input.click()"
      @dragover.prevent="isOver = true" @dragleave="isOver = false" @drop.prevent.stop="offer($event.dataTransfer.files)">
      <input ref="input" type="file" hidden :multiple="multiple" @click.stop @change="offer($event.target.files)" />
      <slot></slot>
      <progress v-if="share !== null" :value="share"></progress>
    </div>`,
  props: { multiple: Boolean },
  emits: ["offer", "sent"],
  data: () => ({ isOver: false, share: null }),
  methods: {
    offer(files) {
      this.isOver = false;
      this.files = [...files].slice(0, this.multiple ? undefined : 1);
      this.$refs.input.value = "";
      if (this.files.length) this.$emit("offer", { files: this.files.map(({ name, size }) => ({ name, size })) });
    },
    async send(wanted) {
      const [files, answers] = [this.files, []];
      for (const [done, { index, url }] of wanted.entries()) {
        const onProgress = (share) => (this.share = (done + share) / wanted.length);
        answers.push({ name: files[index].name, ...(await put(url, files[index], onProgress)) });
      }
      this.share = null;
      this.$emit("sent", { answers });
    },
  },
};

function put(url, file, onProgress) {
  return new Promise((resolve) => {
    const request = new XMLHttpRequest();
    request.open("PUT", url);
    request.responseType = "json";
    request.upload.onprogress = ({ loaded, total }) => onProgress(total ? loaded / total : 1);
    request.onloadend = () => resolve({ is_stored: request.status === 204, message: request.response?.message ?? "" });
    request.send(file);
  });
}
