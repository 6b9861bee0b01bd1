<template>
  <div>
    <input ref="input" type="file" :aria-label="label" style="display: none" @change="send" />
    <v-btn small outlined block color="primary" @click="$refs.input.click()">{{ label }}</v-btn>
  </div>
</template>

<script>
module.exports = {
  methods: {
    send(event) {
      const file = event.target.files[0];
      if (!file) return;
      if (file.size > this.most_mb * 1024 * 1024) {
        this.chosen({ name: file.name });
      } else {
        const reader = new FileReader();
        reader.onload = () => this.chosen({ name: file.name, content: reader.result.split(",")[1] || "" });
        reader.readAsDataURL(file);
      }
      event.target.value = ""; // so that a mended file of the same name can be chosen again
    },
  },
};
</script>
