// `node check.js FILE [CLIP SECONDS...]` prints Khronos's errors and warnings, and three.js's poses, as JSON.

import { readFileSync } from "node:fs";
import process from "node:process";
import validator from "gltf-validator";
import { AnimationMixer, LoopOnce, Vector3 } from "three";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";

const [file, name, ...times] = process.argv.slice(2);
const bytes = new Uint8Array(readFileSync(file));
const { issues } = await validator.validateBytes(bytes, { maxIssues: 0 });
const faults = issues.messages.filter((message) => message.severity <= 1).map((message) => message.code);

const poses = [];
if (name) {
  // Pictures need a browser.
  const loader = new GLTFLoader().register(() => ({ name: "no pictures", loadTexture: () => Promise.resolve(null) }));
  const { scene, animations } = await loader.parseAsync(bytes.buffer, "");
  const mixer = new AnimationMixer(scene);
  const action = mixer.clipAction(animations.find((clip) => clip.name === name)).setLoop(LoopOnce, 1);
  action.clampWhenFinished = true;
  for (const seconds of times) {
    action.reset().play();
    mixer.setTime(Number(seconds));
    scene.updateMatrixWorld(true);
    const pose = [];
    scene.traverse((mesh) => {
      for (let vertex = 0; mesh.isMesh && vertex < mesh.geometry.attributes.position.count; vertex++) {
        pose.push(mesh.localToWorld(mesh.getVertexPosition(vertex, new Vector3())).toArray());
      }
    });
    poses.push(pose);
  }
}
process.stdout.write(JSON.stringify({ faults, poses }));
